package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Sha256;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** All that decides a reply. It holds credentials, so only its digest ever leaves the process. */
public final class RequestKey {
  private final String method;
  private final Url url;
  private final @Nullable String custom;
  private final String body;
  private final String variant;
  private final String localVariant;
  private final String kind;
  private final String[] headers;
  private final int hash;

  /**
   * {@code custom} stands in for path, query and body if it is there; {@code headers} are names and
   * values, sorted by name. {@code kind} is empty but for the HTTP cache. The chain's {@code
   * localVariant} means nothing to another process, so it is in no digest.
   */
  RequestKey(
      Request request, @Nullable String custom, Plugin.Chain chain, String kind, String[] headers) {
    this(
        request.method(),
        custom == null ? request.url() : request.url().withPath("/").withQuery(null),
        custom,
        custom == null ? digestOfBody(request) : "",
        chain.variant(),
        chain.localVariant(),
        kind,
        headers);
  }

  private RequestKey(
      String method,
      Url url,
      @Nullable String custom,
      String body,
      String variant,
      String localVariant,
      String kind,
      String[] headers) {
    this.method = method;
    this.url = url;
    this.custom = custom;
    this.body = body;
    this.variant = variant;
    this.localVariant = localVariant;
    this.kind = kind;
    this.headers = headers;
    int sum = (method.hashCode() * 31 + url.hashCode()) * 31 + Objects.hashCode(custom);
    for (int i = 1; i < headers.length; i += 2) {
      sum = sum * 31 + headers[i].hashCode();
    }
    sum = sum * 31 + url.userInfo().orElse("").hashCode();
    this.hash = ((sum * 31 + body.hashCode()) * 31 + variant.hashCode()) * 31 + kind.hashCode();
  }

  /** Returns the key of a part of this request's reply. */
  public RequestKey forPart(String part) {
    return new RequestKey(
        method, url, custom, body, variant, localVariant, kind + part + ";", headers);
  }

  /** Returns the key that this request would have with only the headers of these names. */
  public RequestKey withOnly(Predicate<String> names) {
    List<String> kept = new ArrayList<>();
    for (int i = 0; i < headers.length; i += 2) {
      if (names.test(headers[i])) {
        kept.add(headers[i]);
        kept.add(headers[i + 1]);
      }
    }
    return new RequestKey(
        method, url, custom, body, variant, localVariant, kind, kept.toArray(String[]::new));
  }

  /** Returns the call's variant at the time when the key was made. */
  public String variant() {
    return variant;
  }

  private static String digestOfBody(Request request) {
    RequestBody body = request.body().orElse(null);
    return body == null
        ? ""
        : new Sha256().add(body.mediaType()).add(body.bytes().orElseThrow()).hex();
  }

  /** Returns a digest that is the same in every process, and unrelated for each {@code purpose}. */
  public byte[] digest(String purpose) {
    Sha256 digest =
        new Sha256()
            .add(purpose)
            .add(method)
            .add(url.origin())
            .add(url.userInfo().orElse(""))
            .add(custom == null ? url.target() : "custom " + custom)
            .add(body)
            .add(variant + kind);
    for (int i = 0; i < headers.length; i += 2) {
      digest.add(headers[i].toLowerCase(Locale.ROOT)).add(headers[i + 1]);
    }
    return digest.bytes();
  }

  /** Returns about how much text the key keeps alive. */
  public long length() {
    long length =
        (long) url.origin().length()
            + url.target().length()
            + body.length()
            + (custom == null ? 0 : custom.length());
    for (String field : headers) {
      length += field.length();
    }
    return length;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RequestKey that
        && hash == that.hash
        && method.equals(that.method)
        && url.equals(that.url)
        && Objects.equals(custom, that.custom)
        && body.equals(that.body)
        && variant.equals(that.variant)
        && localVariant.equals(that.localVariant)
        && kind.equals(that.kind)
        && hasHeaders(that.headers);
  }

  private boolean hasHeaders(String[] others) {
    if (others.length != headers.length) {
      return false;
    }
    for (int i = 0; i < headers.length; i += 2) {
      if (!headers[i].equalsIgnoreCase(others[i]) || !headers[i + 1].equals(others[i + 1])) {
        return false;
      }
    }
    return true;
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
