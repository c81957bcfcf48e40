package dev.loomfetch.examples.apis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.net.URI;
import java.time.Instant;
import java.util.Currency;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The replies have the members that those APIs document, with made-up values. */
class ApiClientsTest {
  private static final Instant MARCH = Instant.parse("2024-03-09T16:00:00Z");

  private static ScriptedServer.Script json(int status, String body, String... headers) {
    return exchange -> exchange.reply(status, body, headers);
  }

  private static ScriptedServer serve(ScriptedServer.Script... replies) {
    return ScriptedServer.start(ScriptedServer.inTurn(replies));
  }

  private static String issue(int number) {
    return """
        {"id":9007199254740993,"node_id":"I_a","number":%d,"title":"Blunt saw","state":"open",
         "user":{"login":"shed-bot","site_admin":false},"labels":[],"closed_at":null,
         "html_url":"https://code.example/shed/tools/issues/1","created_at":"2024-03-09T16:00:00Z"}"""
        .formatted(number);
  }

  private static String payment(String id) {
    return """
        {"id":"%s","object":"payment_intent","amount":1250,"currency":"eur","status":"succeeded",
         "created":1710000000,"livemode":false,"metadata":{},"last_payment_error":null}"""
        .formatted(id);
  }

  @Test
  void theCodeHostPagesWritesReadsFilesAndExplainsARefusal() {
    try (ScriptedServer server =
            serve(
                json(
                    200,
                    "[" + issue(1) + "]",
                    "Link",
                    "</repositories/7/issues?page=2>; rel=\"next\""),
                json(200, "[" + issue(2) + "]"),
                json(201, issue(3)),
                json(200, "# Tools"),
                json(
                    422,
                    "{\"message\":\"Validation Failed\",\"status\":\"422\"}",
                    "Content-Type",
                    "application/json"));
        CodeHost host = new CodeHost(server.url(), "token")) {
      List<CodeHost.Issue> issues =
          host.issues("shed", "tools", List.of("bug", "good first"), MARCH).stream().toList();
      assertThat(issues).extracting(CodeHost.Issue::number).containsExactly(1, 2);
      assertThat(issues.getFirst())
          .isEqualTo(
              new CodeHost.Issue(
                  1,
                  "Blunt saw",
                  CodeHost.State.OPEN,
                  new CodeHost.User("shed-bot"),
                  URI.create("https://code.example/shed/tools/issues/1"),
                  MARCH));
      CodeHost.NewIssue draft = new CodeHost.NewIssue("Blunt saw", null, List.of("bug"));
      assertThat(host.open("shed", "tools", draft).number()).isEqualTo(3);
      assertThat(host.file("shed", "tools", "docs/why not?.md")).isEqualTo("# Tools");
      assertThatThrownBy(() -> host.open("shed", "tools", draft))
          .hasMessageContainingAll("422", "Validation Failed");

      assertThat(server.requests())
          .extracting(ReceivedRequest::target)
          .startsWith(
              "/repos/shed/tools/issues?labels=bug,good%20first&since=2024-03-09T16%3A00%3A00Z",
              "/repositories/7/issues?page=2",
              "/repos/shed/tools/issues",
              "/repos/shed/tools/contents/docs/why%20not%3F.md");
      assertThat(server.awaitRequest(3).text())
          .isEqualTo("{\"title\":\"Blunt saw\",\"labels\":[\"bug\"]}");
    }
  }

  @Test
  void aPaymentIsRetriedUnderOneKeyAndListsArePagedByTheLastId() {
    String page =
        "{\"object\":\"list\",\"url\":\"/v1/payment_intents\",\"has_more\":%s,\"data\":[%s]}";
    try (ScriptedServer server =
            serve(
                json(503, "", "Retry-After", "0"),
                json(200, payment("pi_1")),
                json(200, page.formatted(true, payment("pi_3") + "," + payment("pi_2"))),
                json(200, page.formatted(false, payment("pi_1"))),
                json(
                    402,
                    "{\"error\":{\"type\":\"card_error\",\"message\":\"The card has expired.\"}}",
                    "Content-Type",
                    "application/json"));
        Payments payments = new Payments(server.url(), "key")) {
      Payments.NewPayment order =
          new Payments.NewPayment(1250, "eur", "till@shed.example", Map.of("orderId", "7"));
      assertThat(payments.create(order))
          .isEqualTo(
              new Payments.Payment("pi_1", 1250, Currency.getInstance("EUR"), "succeeded", MARCH));
      assertThat(payments.list("cus_1").stream().map(Payments.Payment::id))
          .containsExactly("pi_3", "pi_2", "pi_1");
      assertThatThrownBy(() -> payments.create(order))
          .hasMessageContainingAll("402", "The card has expired.");

      assertThat(server.awaitRequest(2).text())
          .isEqualTo(
              "amount=1250&currency=eur&receipt_email=till%40shed.example&metadata%5BorderId%5D=7");
      assertThat(server.awaitRequest(2).header("Idempotency-Key"))
          .isPresent()
          .isEqualTo(server.awaitRequest(1).header("Idempotency-Key"));
      assertThat(server.awaitRequest(4).target())
          .isEqualTo("/v1/payment_intents?customer=cus_1&starting_after=pi_2");
    }
  }

  @Test
  void theChatLogsInOnceAndGivesAReplyWholeOrInPieces() {
    String whole =
        """
        {"id":"c1","object":"chat.completion","created":1710000000,"usage":{"total_tokens":9},
         "choices":[{"index":0,"message":{"role":"assistant","content":"Oil it."},"finish_reason":"stop"}]}""";
    String pieces =
        """
        data: {"object":"chat.completion.chunk","choices":[{"index":0,"delta":{"role":"assistant"}}]}

        data: {"choices":[{"index":0,"delta":{"content":"Oil"},"finish_reason":null}]}

        data: {"choices":[{"index":0,"delta":{"content":" it."},"finish_reason":"stop"}]}

        data: {"choices":[],"usage":{"total_tokens":9}}

        data: [DONE]

        """;
    List<Chat.Message> question = List.of(new Chat.Message("user", "Rust?"));
    try (ScriptedServer login =
            serve(
                json(
                    200,
                    "{\"access_token\":\"t1\",\"token_type\":\"Bearer\",\"expires_in\":3600}"));
        ScriptedServer server =
            serve(json(200, whole), json(200, pieces, "Content-Type", "text/event-stream"));
        Chat chat = new Chat(server.url(), login.url("/token"), "id", "secret")) {
      assertThat(chat.ask("small", question).content()).isEqualTo("Oil it.");
      try (Stream<String> text = chat.stream("small", question)) {
        assertThat(text).containsExactly("Oil", " it.");
      }

      assertThat(login.requestCount()).isEqualTo(1);
      assertThat(server.awaitRequest(2).header("Authorization")).contains("Bearer t1");
      assertThat(server.awaitRequest(2).text())
          .isEqualTo(
              """
              {"model":"small","messages":[{"role":"user","content":"Rust?"}],"max_tokens":1000,"stream":true}""");
    }
  }
}
