package dev.loomfetch.feign;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.GuardException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import feign.Capability;
import feign.Client;
import feign.Feign;
import feign.FeignException;
import feign.HeaderMap;
import feign.Request;
import feign.RequestLine;
import feign.Response;
import feign.RetryableException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import java.util.zip.InflaterInputStream;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.xml.sax.InputSource;

/** Feign's own extension points keep working over the adapter. */
class FeignFeaturesTest {
  interface Files {
    @RequestLine("PUT /file")
    byte[] put(@HeaderMap Map<String, String> headers, byte[] content);

    @RequestLine("PATCH /file")
    void patch(String text);

    @RequestLine("GET /file")
    String text();

    @RequestLine("GET /file")
    InputStream bytes();

    @RequestLine("GET /file")
    Reader characters();

    @RequestLine("GET /file")
    Stream<String> lines();

    @RequestLine("GET /file")
    Iterator<String> rows();
  }

  /** It is public because Feign calls it by reflection. */
  public static final class Counting implements Capability {
    final AtomicInteger requests = new AtomicInteger();

    @Override
    public Client enrich(Client client) {
      return (request, options) -> {
        requests.incrementAndGet();
        return client.execute(request, options);
      };
    }
  }

  private final FetchClient api = FetchClient.builder().transport("jdk").build();
  private ScriptedServer server;

  private Files start(Feign.Builder feign, ScriptedServer.Script script) {
    server = ScriptedServer.start(script);
    return feign.target(Files.class, server.url());
  }

  private Feign.Builder adapted() {
    return Feign.builder().addCapability(FetchCapability.of(api));
  }

  @AfterEach
  void close() {
    api.close();
    server.close();
  }

  @Test
  void aBinaryBodyIsUnchangedInBothDirections() {
    Files files = start(adapted(), x -> x.reply(200, x.request().body()));
    byte[] everyByte = new byte[256];
    for (int i = 0; i < everyByte.length; i++) {
      everyByte[i] = (byte) i;
    }

    assertThat(files.put(Map.of("Content-Type", "application/x-protobuf"), everyByte))
        .isEqualTo(everyByte);
    assertThat(server.awaitRequest(1).body()).isEqualTo(everyByte);
    assertThat(server.awaitRequest(1).header("Content-Type")).contains("application/x-protobuf");
  }

  private static String nameInXml(Response reply, Type type) throws IOException {
    try {
      return XPathFactory.newInstance()
          .newXPath()
          .evaluate("/name", new InputSource(reply.body().asInputStream()));
    } catch (XPathExpressionException e) {
      throw new IOException(e);
    }
  }

  @Test
  void aDecoderReadsXmlInItsOwnEncodingAndAnErrorDecoderJudgesTheStatus() {
    byte[] xml = "<?xml version='1.0' encoding='ISO-8859-1'?><name>Zoë</name>".getBytes(ISO_8859_1);
    Files files =
        start(
            adapted()
                .decoder(FeignFeaturesTest::nameInXml)
                .errorDecoder((method, reply) -> new NoSuchElementException("" + reply.status())),
            ScriptedServer.inTurn(
                x -> x.reply(200, xml, "Content-Type", "application/xml"), x -> x.reply(410)));

    assertThat(files.text()).isEqualTo("Zoë");
    assertThatThrownBy(files::text).isInstanceOf(NoSuchElementException.class).hasMessage("410");
  }

  @Test
  void onlyACapabilityThatIsAddedLaterWrapsTheClient() {
    Counting earlier = new Counting();
    Counting later = new Counting();
    Feign.Builder feign =
        Feign.builder()
            .addCapability(earlier)
            .addCapability(FetchCapability.of(api))
            .addCapability(later);

    assertThat(start(feign, x -> x.reply(200, "fine")).text()).isEqualTo("fine");
    assertThat(earlier.requests).hasValue(0);
    assertThat(later.requests).hasValue(1);
  }

  @Test
  void theDecoderOfAStreamingTypeRunsBeforeTheBodyEnds() {
    List<String> read = new ArrayList<>();
    Files files =
        start(
            adapted()
                .decoder(
                    (reply, type) -> {
                      read.add(new String(reply.body().asInputStream().readNBytes(1), UTF_8));
                      return null;
                    }),
            x -> {
              x.startChunks(200);
              x.chunk("" + x.request().number());
              x.stall();
            });

    List.<Runnable>of(files::bytes, files::characters, files::lines, files::rows)
        .forEach(Runnable::run);

    assertThat(read).containsExactly("1", "2", "3", "4");
  }

  @Test
  void aBrokenStreamACutPatchAndAnAbortAreNotOfferedToTheRetryer() {
    Files files =
        start(
            Feign.builder()
                .client(FetchFeignClient.withoutRetries(api))
                .decoder((reply, type) -> reply.body().asInputStream().readAllBytes()),
            x -> {
              if (x.request().number() == 3) {
                api.abortAll();
                x.stall();
              } else {
                x.startChunks(200);
                x.chunk("abc");
                x.close();
              }
            });

    assertThatThrownBy(files::rows).isExactlyInstanceOf(FeignException.class);
    assertThatThrownBy(() -> files.patch("once"))
        .isInstanceOf(FeignException.class)
        .isNotInstanceOf(RetryableException.class);
    assertThatThrownBy(files::text)
        .isInstanceOf(FeignException.class)
        .cause()
        .hasCauseInstanceOf(AbortedException.class);
    assertThat(server.requestCount()).isEqualTo(3);
  }

  @Test
  void deflateCompressesAndTheTransportsHeadersAreDropped() {
    Files files = start(adapted(), x -> x.reply(204));
    byte[] text = "text".getBytes(UTF_8);

    files.put(Map.of("Content-Encoding", "deflate", "Host", "other.test", "Proxy-Id", "7"), text);
    assertThatIllegalArgumentException().isThrownBy(() -> files.put(Map.of("X-City", "東京"), text));

    assertThat(server.requestCount()).isEqualTo(1);
    assertThat(new InflaterInputStream(new ByteArrayInputStream(server.awaitRequest(1).body())))
        .hasContent("text");
    assertThat(server.awaitRequest(1).header("Host").orElseThrow()).endsWith(":" + server.port());
    assertThat(server.awaitRequest(1).header("Proxy-Id")).isEmpty();
  }

  @Test
  void theDefaultOptionsLeaveRedirectsToTheClientWhoseBaseUrlBoundsTheTarget() {
    Files files =
        start(
            adapted(),
            ScriptedServer.inTurn(
                x -> x.reply(302, "", "Location", "/next"), x -> x.reply(200, "moved")));

    assertThat(new Request.Options().readTimeoutMillis()).isEqualTo(60_000);
    assertThat(files.text()).isEqualTo("moved");
    try (FetchClient based = api.derive().baseUrl(server.url("/v1")).build()) {
      Feign.Builder feign = Feign.builder().addCapability(FetchCapability.of(based));
      assertThatThrownBy(feign.target(Files.class, server.url("/v2"))::text)
          .hasRootCauseInstanceOf(GuardException.class);
    }
  }
}
