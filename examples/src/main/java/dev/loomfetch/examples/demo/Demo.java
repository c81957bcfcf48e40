package dev.loomfetch.examples.demo;

import com.github.tomakehurst.wiremock.WireMockServer;
import com.github.tomakehurst.wiremock.core.WireMockConfiguration;
import dev.loomfetch.FetchException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.io.PrintStream;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/** Plays the scenes against an embedded WireMock server or, given a URL, fetches that instead. */
public final class Demo {
  private Demo() {}

  /** Exits with 1 if a scene goes wrong or the URL cannot be fetched. */
  public static void main(String[] args) {
    String url = String.join(" ", args).strip();
    System.exit((url.isEmpty() ? playScenes(System.out) : fetch(url, System.out)) ? 0 : 1);
  }

  /** All three transports are on this module's class path, so one has to be named. */
  static FetchClient.Builder client() {
    return FetchClient.builder().transport(System.getProperty("loomfetch.transport", "jdk"));
  }

  static WireMockServer startServer() {
    WireMockServer server =
        new WireMockServer(
            WireMockConfiguration.options()
                .bindAddress("127.0.0.1")
                .dynamicPort()
                .asynchronousResponseEnabled(true));
    server.start();
    return server;
  }

  static boolean playScenes(PrintStream out) {
    WireMockServer server = startServer();
    try {
      out.println("WireMock is listening on 127.0.0.1:" + server.port());
      Scenes scenes = new Scenes(server);
      return Stream.of(
              play("Typed JSON", scenes::typedJson, out),
              play("Retry", scenes::retry, out),
              play("Dedupe", scenes::dedupe, out),
              play("Timeout", scenes::timeout, out),
              play("Circuit", scenes::circuit, out),
              play("A node dies", scenes::aNodeDies, out),
              play("abortAll", scenes::abortAll, out))
          .allMatch(Boolean::booleanValue);
    } finally {
      server.stop();
    }
  }

  static boolean play(String name, Callable<String> scene, PrintStream out) {
    try {
      out.printf("ok      %-11s %s%n", name, scene.call());
      return true;
    } catch (Exception e) {
      out.printf("FAILED  %-11s %s%n", name, e);
      return false;
    }
  }

  static boolean fetch(String url, PrintStream out) {
    try (FetchClient api = client().retries(2).build()) {
      long start = System.nanoTime();
      try {
        Response reply = api.get(url).send();
        out.printf(
            "%s: %d bytes, %d attempt(s), %d ms%n",
            reply, reply.bytes().length, reply.attempt(), Scenes.millisSince(start));
        return true;
      } catch (FetchException e) {
        out.printf(
            "%s: %d attempt(s), %d ms%n", e.getMessage(), e.attempts(), Scenes.millisSince(start));
        return false;
      }
    } catch (IllegalArgumentException e) {
      out.println(e.getMessage());
      return false;
    }
  }
}
