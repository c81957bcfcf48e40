package dev.loomfetch.examples.manual;

import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hc.client5.http.psl.PublicSuffixMatcher;
import org.apache.hc.client5.http.psl.PublicSuffixMatcherLoader;

/** The code of {@code docs/cookies.md}. */
final class CookiesPage {
  private CookiesPage() {}

  static String logIn(String password) {
    CookieJar jar = CookieJar.create();
    FetchClient shop =
        FetchClient.builder().baseUrl("https://shop.example.com").cookies(jar).build();
    shop.post("/login").formBody(Map.of("user", "ada", "password", password)).discard();
    String cart = shop.get("/cart").text();
    return cart;
  }

  static void keep(CookieJar jar, Path file) throws IOException {
    jar.cookies().forEach(cookie -> System.out.println(cookie.name() + " " + cookie.domain()));
    jar.save(file);

    CookieJar later = CookieJar.create();
    later.restore(file);
  }

  static CookieJar withPublicSuffixes() {
    PublicSuffixMatcher list = PublicSuffixMatcherLoader.getDefault();
    return CookieJar.create(list::matches);
  }
}
