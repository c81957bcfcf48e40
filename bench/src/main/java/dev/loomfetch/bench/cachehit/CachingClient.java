package dev.loomfetch.bench.cachehit;

import com.github.mizosoft.methanol.HttpCache;
import com.github.mizosoft.methanol.Methanol;
import com.github.mizosoft.methanol.MutableRequest;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.cache.CacheConfig;
import org.apache.hc.client5.http.impl.cache.CachingHttpClients;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.core5.http.io.entity.EntityUtils;

/** A client with a private HTTP cache. A call goes from a URL as text to the body as bytes. */
interface CachingClient {
  /** OkHttp's cache is always on disk. The others are in memory unless their names say so. */
  List<String> SUBJECTS = List.of("loomfetch", "apache", "methanol", "loomfetch-disk", "okhttp");

  long ROOM_BYTES = 64 << 20;

  byte[] get(String url) throws IOException, InterruptedException;

  static CachingClient create(String subject, Path folder) {
    return switch (subject) {
      case "loomfetch" -> loomfetch(Cache.http());
      case "loomfetch-disk" ->
          loomfetch(Cache.builder().http().directory(folder, ROOM_BYTES).build());
      case "apache" -> apache();
      case "methanol" -> methanol();
      case "okhttp" -> okHttp(folder);
      default -> throw new IllegalArgumentException("There is no subject " + subject);
    };
  }

  private static CachingClient loomfetch(Cache cache) {
    FetchClient client = FetchClient.builder().transport("jdk").plugin(cache).build();
    return url -> client.get(url).bytes();
  }

  private static CachingClient apache() {
    CloseableHttpClient client =
        CachingHttpClients.custom()
            .setCacheConfig(CacheConfig.custom().setSharedCache(false).build())
            .build();
    return url ->
        client.execute(new HttpGet(url), reply -> EntityUtils.toByteArray(reply.getEntity()));
  }

  private static CachingClient methanol() {
    Methanol client =
        Methanol.newBuilder()
            .cache(HttpCache.newBuilder().cacheOnMemory(ROOM_BYTES).build())
            .build();
    return url ->
        client.send(MutableRequest.GET(url), HttpResponse.BodyHandlers.ofByteArray()).body();
  }

  private static CachingClient okHttp(Path folder) {
    OkHttpClient client =
        new OkHttpClient.Builder().cache(new okhttp3.Cache(folder.toFile(), ROOM_BYTES)).build();
    return url -> {
      try (Response reply = client.newCall(new Request.Builder().url(url).build()).execute()) {
        return reply.body().bytes();
      }
    };
  }
}
