package dev.loomfetch.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.ValidationException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.socket.OnEachTransport;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

/** A reply that is well inside the limits, in a heap that could not hold it as maps and lists. */
@Tag("slow")
class LargeJsonTest {
  @TempDir Path folder;

  @OnEachTransport
  void nothingBuildsATreeOfWhatTheCallerDoesNotRead(String transport) throws Exception {
    String rows = "\"rows\":[" + "{\"a\":{}},".repeat(1_333_333) + "{}]";
    try (ScriptedServer server =
        ScriptedServer.start(
            exchange -> {
              String path = exchange.request().path();
              exchange.reply(
                  path.equals("/error") ? 400 : 200,
                  "{%s,\"id\":7,\"data\":{\"id\":8},\"ok\":%s}"
                      .formatted(rows, path.equals("/good")));
            })) {
      List<String> options = List.of("-Xmx128m", "-XX:TieredStopAtLevel=1");
      assertThat(SmallJvm.run(folder, options, Reads.class, transport, server.url()).lines())
          .containsSubsequence("flag 7", "predicate 7", "unwrap 8", "refused", "problem false");
    }
  }

  static final class Reads {
    record One(int id) {}

    private Reads() {}

    public static void main(String[] arguments) {
      try (FetchClient api =
          FetchClient.builder()
              .transport(arguments[0])
              .baseUrl(arguments[1])
              .timeout("2m")
              .envelopeCheck("ok")
              .build()) {
        System.out.println(
            "flag " + api.get("/good").plugin(Cache.builder().build()).json(One.class).id());
        One checked =
            api.get("/good").envelopeCheck(body -> body.get("ok").equals(true)).json(One.class);
        System.out.println("predicate " + checked.id());
        System.out.println("unwrap " + api.get("/good").unwrap("data").json(One.class).id());
        try {
          api.get("/bad").discard();
        } catch (ValidationException e) {
          System.out.println("refused");
        }
        try {
          api.get("/error").discard();
        } catch (HttpStatusException e) {
          System.out.println("problem " + e.problem().isPresent());
        }
      }
    }
  }
}
