package dev.loomfetch.properties;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.properties.Scenario.Plan;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.GZIPOutputStream;

/** One request that reached the transport, and the server's side of it. */
final class Send {
  static final String HEADER = "X-Send";

  /** A reply before a wire has spoiled it. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Reply(int status, byte[] body, String... headers) {}

  final Caller caller;
  final Request request;
  final Step step;
  final int hop;

  /** The body of each time that the whole request arrived. */
  final List<String> arrivals = new CopyOnWriteArrayList<>();

  /** The version that this send wrote, if it has. */
  volatile long wrote;

  Send(Caller caller, Request request, Step step) {
    this.caller = caller;
    this.request = request;
    this.step = step;
    String query = request.url().query().orElseThrow();
    this.hop = query.contains("hop=") ? Integer.parseInt(query.split("hop=", 2)[1]) : 0;
  }

  boolean isElsewhere() {
    return !request.url().origin().equals(caller.run.wire.home());
  }

  /** Acts on the request as it arrived, and says in the reply whose it is and how new. */
  Reply serve(String method, String target, Headers headers, byte[] body) throws IOException {
    arrivals.add(new String(body, UTF_8));
    Plan plan = caller.plan;
    AtomicLong resource = caller.run.versionOf(plan.path());
    boolean writes = !method.equals("GET") && step.status != 307 && !isElsewhere();
    long version = writes ? resource.incrementAndGet() : resource.get();
    wrote = writes ? version : 0;

    String asked = target.split("&hop=", 2)[0];
    String token = headers.first("Authorization").orElse("Bearer nobody").substring(7);
    String answer =
        String.join(
            " ",
            asked,
            headers.first("Accept-Language").orElseThrow(),
            isElsewhere() ? "stranger" : token.replaceAll("[0-9]", ""),
            body.length == 0 ? "-" : new String(body, UTF_8));
    List<String> fields = new ArrayList<>(List.of("X-Answer", answer, "X-Version", "" + version));
    byte[] content = answer.repeat(20).getBytes(UTF_8);
    String next = asked + "&hop=" + (hop + 1);
    switch (step) {
      case REDIRECT, SEE_OTHER -> fields.addAll(List.of("Location", next));
      case ELSEWHERE -> fields.addAll(List.of("Location", caller.run.wire.elsewhere() + next));
      case COME_BACK_LATER -> fields.addAll(List.of("Retry-After", "3600"));
      case SABOTAGED -> fields.addAll(List.of("X-Sabotage", "yes"));
      case GZIP -> {
        fields.addAll(List.of("Content-Encoding", "gzip"));
        content = gzip(content);
      }
      default -> {}
    }
    return new Reply(step.status, content, fields.toArray(String[]::new));
  }

  private static byte[] gzip(byte[] plain) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(plain);
    }
    return packed.toByteArray();
  }

  @Override
  public String toString() {
    return request.method() + " hop " + hop + " " + step + " arrived " + arrivals.size();
  }
}
