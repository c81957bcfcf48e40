package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;

/** A request or response interceptor, as the plugin that runs it. */
final class Interceptor implements Plugin {
  private final String name;
  private final BiFunction<Request, Chain, Response> action;

  private Interceptor(String name, BiFunction<Request, Chain, Response> action) {
    this.name = name;
    this.action = action;
  }

  static Interceptor ofRequest(UnaryOperator<Request> change) {
    requireNonNull(change, "interceptor");
    return new Interceptor(
        "request interceptor", (request, chain) -> chain.proceed(change.apply(request)));
  }

  static Interceptor ofResponse(UnaryOperator<Response> change) {
    requireNonNull(change, "interceptor");
    return new Interceptor(
        "response interceptor", (request, chain) -> change.apply(chain.proceed(request)));
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    return action.apply(request, chain);
  }
}
