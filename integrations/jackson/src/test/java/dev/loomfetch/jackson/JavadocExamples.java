package dev.loomfetch.jackson;

import dev.loomfetch.client.FetchClient;

/** The examples in the Javadoc of the codecs. */
final class JavadocExamples {
  private JavadocExamples() {}

  static FetchClient jackson3(tools.jackson.databind.ObjectMapper mapper) {
    FetchClient api = FetchClient.builder().jsonCodec(JacksonCodec.of(mapper)).build();
    return api;
  }

  static FetchClient jackson2(com.fasterxml.jackson.databind.ObjectMapper mapper) {
    FetchClient api = FetchClient.builder().jsonCodec(Jackson2Codec.of(mapper)).build();
    return api;
  }
}
