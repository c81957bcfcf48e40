package dev.loomfetch.examples.programs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import java.security.GeneralSecurityException;
import java.time.InstantSource;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * A plugin that signs the time, method, path, query and body of each attempt.
 *
 * <p>A redirect is followed inside the attempt and is not signed again. The signature is marked as
 * sensitive, which keeps it from other origins and from logs.
 */
public final class HmacSigner implements Plugin {
  private static final String ALGORITHM = "HmacSHA256";

  private final SecretKeySpec key;
  private final InstantSource clock;

  /** Signs with a secret that the server shares. */
  public HmacSigner(byte[] secret, InstantSource clock) {
    this.key = new SecretKeySpec(secret, ALGORITHM);
    this.clock = clock;
  }

  @Override
  public String name() {
    return "hmac-signer";
  }

  @Override
  public int order() {
    return PER_ATTEMPT; // so that a retry has a fresh timestamp
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    String time = Long.toString(clock.instant().getEpochSecond());
    String head = String.join("\n", time, request.method(), request.url().target(), "");
    byte[] body = request.body().map(HmacSigner::bytesOf).orElse(new byte[0]);
    Headers signed =
        request.headers().with("X-Timestamp", time).with("X-Signature", sign(head, body));
    return chain.proceed(request.withHeaders(signed.withSensitive("X-Signature")));
  }

  private static byte[] bytesOf(RequestBody body) {
    return body.bytes()
        .orElseThrow(() -> new IllegalArgumentException("Only a body in memory can be signed"));
  }

  private String sign(String head, byte[] body) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(key);
      mac.update(head.getBytes(UTF_8));
      return HexFormat.of().formatHex(mac.doFinal(body));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Every JDK has " + ALGORITHM, e);
    }
  }
}
