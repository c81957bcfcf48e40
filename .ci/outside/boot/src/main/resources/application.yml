spring:
  main.banner-mode: off
  jackson.property-naming-strategy: SNAKE_CASE
logging.level.root: warn
loomfetch:
  base-url: https://origin.test:${origin.port:1}/v1
  buffer-replies: true
  retry.backoff: 1ms
  circuit.enabled: true
  cache.enabled: true
  clients:
    jdk.transport: jdk
    apache.transport: apache
