# Part of .ci/outside-project, whose maven, fail, $work and $user_options it uses. It builds and
# runs what people really ship: Boot's executable jars, a shaded jar, a linked runtime and Kotlin.

boot_versions=(3.5.0 4.0.0 4.1.0 4.2.0)
least_jetty=12.1.10

# Runs a program, and shows its output only if it fails.
run_java() {
  local java=$1
  shift
  "$java" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Djdk.net.hosts.file="$hosts" \
    -Dtest.keys="$keys" "$@" >"$work/log" 2>&1
}

must_run() {
  run_java "$@" || {
    grep -av "^[[:space:]]*at " "$work/log" | tail -n 40 >&2
    fail "$* failed"
  }
}

# Runs a program that must fail, and say this.
must_fail_with() {
  local words=$1
  shift
  if run_java "$@" || ! grep -aq "$words" "$work/log"; then
    fail "$* should fail with \"$words\", and said: $(head -n 20 "$work/log")"
  fi
}

check_packaging_and_sdks() {
  local project=$1
  maven "$project" "${user_options[@]}" \
    -pl apache-core-only,jlinked,shaded,kotlin,sdks,least-versions,too-old package
  [ "$(grep -ac 'works on apache' "$work/log")" = 2 ] || fail "Apache did not run without httpclient5"
  grep -ao "Kotlin's data classes.*" "$work/log"
  grep -ao 'The least versions work' "$work/log"
  grep -ao 'Older versions are refused.*' "$work/log"
  echo "LangChain4j, MCP and Feign: $(grep -ao 'Tests run:.*' "$work/log" | tail -n 1)"

  must_run "$JAVA_HOME/bin/java" -cp "$project/shaded/target/shaded-1.jar" dev.example.Main jetty class-path
  echo "From a minimised jar: $(tail -n 1 "$work/log")"
  must_fail_with 'ClassNotFoundException: com.github.benmanes.caffeine' \
    "$JAVA_HOME/bin/java" -cp "$project/shaded/target/unfiltered.jar" dev.example.Main jetty class-path

  "$JAVA_HOME/bin/jlink" --module-path "$project/jlinked/target/lib" --add-modules dev.loomfetch.engine \
    --output "$project/whole" >"$work/log" 2>&1 || true
  grep -q 'automatic module.*dsl.json' "$work/log" || fail "jlink no longer refuses DSL-JSON: $(cat "$work/log")"
  # jdk.httpserver is for the program's own server.
  "$JAVA_HOME/bin/jlink" --add-modules java.net.http,java.sql,jdk.crypto.ec,jdk.httpserver \
    --output "$project/runtime" 2>"$work/log" || fail "jlink failed: $(cat "$work/log")"
  must_run "$project/runtime/bin/java" \
    --module-path "$project/jlinked/target/lib:$project/jlinked/target/jlinked-1.jar" \
    --module dev.example/dev.example.Main jdk module-path
  echo "On a runtime made by jlink: $(tail -n 1 "$work/log")"
}

start_redis() {
  local try
  for try in 1 2 3; do
    redis_port=$((20000 + RANDOM % 10000))
    redis-server --bind 127.0.0.1 --port "$redis_port" --save '' --dir "$work" >"$work/redis" &
    redis_pid=$!
    while kill -0 "$redis_pid" 2>/dev/null; do
      ! grep -qs 'eady to accept connections' "$work/redis" || return 0
      sleep 0.1
    done
  done
  fail "redis-server did not start: $(tail -n 3 "$work/redis")"
}

check_boot() {
  local version=$2 app=$1/boot-$2 property=spring.http.clients.imperative.factory
  local options=("${user_options[@]}" "-Pboot${version%%.*}")
  [[ $version != 3.* ]] || property=spring.http.client.factory
  local run=("$JAVA_HOME/bin/java" -jar "$app/target/boot-1.jar" "$redis_port" "$property")
  cp -R "$1/boot" "$app"
  sed "s/BOOT_VERSION/$version/" "$1/boot/pom.xml" >"$app/pom.xml"

  maven "$app" "${options[@]}" package
  if [[ $version == 3.5.* || $version == 4.0.* ]]; then
    must_fail_with "jetty-client $least_jetty or later, and found 12" "${run[@]}"
    maven "$app" "${options[@]}" -Djetty.version="$least_jetty" -Dmaven.test.skip -Dmaven.jar.forceCreation package
  fi
  must_run "${run[@]}"
  echo "Spring Boot $version: $(tail -n 1 "$work/log")"
}

check_applications() {
  local version
  check_packaging_and_sdks "$1"
  start_redis
  for version in "${boot_versions[@]}"; do
    check_boot "$1" "$version"
  done
}
