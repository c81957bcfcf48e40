package dev.loomfetch.conformance;

import dev.loomfetch.spi.TransportSettings.Feature;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The contract. The manual gives each rule under the same number and words, with its reason. */
enum Rule {
  METHOD("1.1", "The method goes out as given"),
  TARGET("1.2", "The target goes out byte for byte"),
  HOST("1.3", "Host names the URL's authority"),
  REQUEST_HEADERS("1.4", "Every header goes out with its value, and repeats keep their order"),
  NO_ADDED_HEADERS("1.5", "No header is added but Host and the framing"),

  UPLOAD_BYTES("2.1", "A request's body arrives byte for byte"),
  UPLOAD_FRAMING("2.2", "A known length is declared, and an unknown one is chunked"),
  UPLOAD_STREAMS("2.3", "A request's body is sent as it is read, at the server's pace"),
  FAILED_UPLOAD("2.4", "A body whose source fails never looks complete"),
  SOURCE_CLOSED("2.5", "A body's source is opened once and closed"),

  STATUS("3.1", "A reply of any final status is returned"),
  REPLY_HEADERS("3.2", "Every reply header keeps its value, and repeats stay apart and in order"),
  HEADER_LIMIT("3.3", "Reply headers are accepted up to maxHeaderBytes and refused beyond"),
  REASON("3.4", "The reason phrase is the server's"),
  INTERIM("3.5", "Interim replies are skipped"),

  FRAMING("4.1", "A reply's body arrives byte for byte in each framing"),
  BODILESS("4.2", "A reply to HEAD, a 204 and a 304 have no body"),
  DOWNLOAD_STREAMS("4.3", "A streamed reply is handed over as it arrives, at the reader's pace"),
  BUFFER_LIMIT("4.4", "No more than the request's buffer limit is read into memory"),
  TRAILERS("4.5", "Trailers disturb neither the body nor the next exchange"),

  TRUNCATION("5.1", "A reply that is cut short is a failure"),
  MALFORMED("5.2", "A malformed reply is a failure"),
  AMBIGUOUS("5.3", "Ambiguous framing is refused, or left for the engine to see"),
  SENT("5.4", "A failure tells its kind, and whether the request may have been sent"),
  CONNECT_TIMEOUT("5.5", "connectTimeout limits connecting and nothing else"),

  REUSE("6.1", "A connection is used again after a whole reply"),
  UNFIT("6.2", "A connection in an unknown state is never used again"),
  STALE("6.3", "A connection that the server ended while idle does not fail the next call"),
  IDLE_TIMEOUT("6.4", "idleTimeout closes unused connections and no others"),

  NO_REDIRECT("7.1", "A redirect is not followed"),
  NO_RETRY("7.2", "No status causes a retry"),
  NO_REPLAY("7.3", "A request is sent once, or at most twice if it is GET or HEAD"),
  NO_STATE("7.4", "No cookie or reply is stored"),
  NO_DECODING("7.5", "A content coding is left as it is"),
  NO_AUTHENTICATION("7.6", "A challenge is an ordinary reply"),
  NO_NEGOTIATION("7.7", "No upgrade or continuation is asked for"),

  SIGNAL("8.1", "The signal releases the caller and ends the exchange in every phase"),
  INTERRUPT("8.2", "An interrupt does the same, and its flag stays set"),
  ABORT_IS_LOCAL("8.3", "An abort touches nothing but its own exchange"),

  NO_QUEUE("9.1", "No call waits for another"),
  NOT_CROSSED("9.2", "Concurrent calls each get their own reply"),
  FEW_THREADS("9.3", "A waiting call holds no platform thread"),

  TRUST("10.1", "A server that the settings trust is reached over TLS"),
  DISTRUST("10.2", "A server that fails verification is sent nothing"),
  CLIENT_CERTIFICATE("10.3", "The client certificate is presented"),
  INSECURE("10.4", "Verification can be switched off, for one handler alone"),
  HTTP2("10.5", "HTTP/2 is used when both sides offer it, and the response says so"),

  PLAIN_PROXY("11.1", "An http request goes to the proxy with its whole URL"),
  TUNNEL("11.2", "An https request goes through a CONNECT tunnel"),
  PROXY_CREDENTIALS("11.3", "The proxy's credentials reach the proxy and nobody else"),
  PROXY_REFUSAL("11.4", "A refused tunnel is a failure, not the origin's reply"),
  RESOLVER("11.5", "The resolver's addresses are tried in order"),
  HONOURED("11.6", "A setting is honoured or refused, never ignored"),

  RESPONSE_CLOSE("12.1", "Closing a response frees its connection without reading the rest"),
  HANDLER_CLOSE("12.2", "Closing the handler ends its connections and its calls"),
  THREADS("12.3", "The handler's threads are daemons, and end when it is closed"),

  TIME_LIMITS("13.1", "The engine's time limits end the exchange"),
  CLIENT_ABORT("13.2", "The engine's aborts end the exchange"),
  NO_LEAK("13.3", "Replies that the engine discards leave no connection behind"),
  POLICY("13.4", "The engine's policies work through the transport"),

  LIFETIME(
      "14.1",
      "No exchange starts on a connection older than connectionLifetime",
      Feature.CONNECTION_LIFETIME),
  SOCKS("14.2", "A SOCKS5 proxy gets the name and the credentials", Feature.SOCKS_PROXY),
  CHOSEN_PROXY(
      "14.3",
      "Each URL takes the proxy and credentials that the settings choose",
      Feature.PROXY_FROM_ENVIRONMENT),
  ADDRESS_GUARD(
      "14.4", "Only an address that the settings allow is dialled", Feature.ADDRESS_GUARD),
  LATIN_1(
      "14.5",
      "A Latin-1 header value goes out a byte a character, or not at all",
      Feature.LATIN_1_HEADERS),

  RACE("15.1", "An address that hangs does not hold up the next"),
  EARLY_REPLY("15.2", "A reply that comes before the upload ends is returned"),
  ODD_REPLY("15.3", "A reply that is odd but unambiguous is read"),
  DOTLESS_NAME("15.4", "The TLS handshake names a host that has no dot"),
  MEASURES("15.5", "The handler reports its timings and its connections");

  private final String number;
  private final String text;

  @SuppressWarnings("ImmutableEnumChecker") // A Feature is a constant, though not marked as one.
  private final @Nullable Feature feature;

  Rule(String number, String text) {
    this(number, text, null);
  }

  Rule(String number, String text, @Nullable Feature feature) {
    this.feature = feature;
    this.number = number;
    this.text = text;
  }

  String number() {
    return number;
  }

  /** Returns the feature that binds a transport to this rule, if not every transport is bound. */
  Optional<Feature> feature() {
    return Optional.ofNullable(feature);
  }

  /** Returns whether the rule binds only a transport that says that it keeps it. */
  boolean isOptional() {
    return number.startsWith("15.");
  }

  String text() {
    return text;
  }
}
