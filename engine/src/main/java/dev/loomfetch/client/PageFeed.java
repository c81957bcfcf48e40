package dev.loomfetch.client;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchException;
import dev.loomfetch.GuardException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.url.BaseUrl;
import dev.loomfetch.url.Field;
import dev.loomfetch.url.Template;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The items of one page after another. Each page is a buffered call of its own, which begins only
 * when the reader asks for an item that the pages so far do not have.
 */
final class PageFeed<P, T> implements Feed.Items<T> {
  /** A page that has arrived, and the call that got it. A 204 has no data. */
  private record Page<P>(@Nullable P data, Response response, CallFlow flow) {}

  private final Call first;
  private final Paging<P, T> paging;
  private final AbortSignal closing = new AbortSignal();
  private final Request firstRequest;

  /** The URLs or cursors that have been asked for. */
  private final Set<String> visited = new HashSet<>();

  private @Nullable Page<P> page;
  private Iterator<T> items = Collections.emptyIterator();

  PageFeed(Call call, Paging<P, T> paging) {
    this.first = call.copy().signal(closing);
    this.paging = paging;
    this.firstRequest = first.prepare(first.freeze(), false);
    visited.add(firstRequest.url().href());
  }

  @Override
  public @Nullable T next() {
    Page<P> current = current();
    while (!items.hasNext()) {
      Call following;
      try {
        following = after(current);
      } catch (RuntimeException e) {
        throw failure(current, e);
      }
      if (following == null) {
        return null;
      }
      current = fetch(following);
    }
    T item = items.next();
    if (item == null) {
      throw failure(
          current,
          new DecodeException("answered a page with null among its items", current.response, null));
    }
    return item;
  }

  private Page<P> current() {
    return page != null ? page : fetch(first);
  }

  private Page<P> fetch(Call call) {
    CallFlow flow = new CallFlow(call, Reading.optionalJson(paging.pageType));
    Optional<P> data = Reading.cast(flow.run());
    Page<P> fetched = new Page<>(data.orElse(null), flow.response(), flow);
    try {
      items = itemsOf(fetched).iterator();
    } catch (RuntimeException e) {
      throw failure(fetched, e);
    }
    page = fetched;
    return fetched;
  }

  private List<T> itemsOf(Page<P> fetched) {
    Response response = fetched.response;
    if (fetched.data == null) {
      if (response.status() == 204) {
        return List.of();
      }
      throw new DecodeException(
          "answered %d with an empty body or JSON null, where a page of type %s was expected"
              .formatted(response.status(), paging.pageType.getTypeName()),
          response,
          null);
    }
    List<T> found = paging.items.apply(fetched.data);
    if (found == null) {
      throw new DecodeException(
          "answered a page whose items are null in "
              + paging.pageType.getTypeName()
              + ": their member is absent, null or named otherwise. If the API omits an empty"
              + " list, return List.of() for it from the function given to Paging.of",
          response,
          null);
    }
    return found;
  }

  private static RuntimeException failure(Page<?> page, RuntimeException thrown) {
    return page.flow.failStream(
        thrown instanceof FetchException ours && ours.request().isEmpty()
            ? ours
            : new PluginException("paging", thrown));
  }

  /** Returns the call for the page after {@code last}, or null if there is none. */
  private @Nullable Call after(Page<P> last) {
    Object found = paging.next.of(last.data, last.response);
    Object next = found instanceof Optional<?> optional ? optional.orElse(null) : found;
    if (found == null || next == null || (next instanceof CharSequence text && text.isEmpty())) {
      return null;
    }
    if (paging.setCursor == null) {
      return following(next instanceof Url url ? url.href() : next.toString(), last.response);
    }
    refuseLoop(Field.text("cursor", next), last.response);
    Call call = first.copy();
    paging.setCursor.accept(call, found);
    return call;
  }

  private Call following(String link, Response from) {
    Config config = first.freeze();
    Url url;
    try {
      url = resolve(link, from, config.baseUrl);
    } catch (IllegalArgumentException e) {
      throw new DecodeException(
          "answered with a malformed URL for its next page: " + e.getMessage(), from, e);
    }
    boolean sameOrigin = url.origin().equals(firstRequest.url().origin());
    // With a base URL its guard decides. Without one, a link must not take the credentials away.
    if (!sameOrigin && config.baseUrl == null && !Boolean.TRUE.equals(config.allowAbsoluteUrls)) {
      throw new GuardException(
          GuardException.Rule.ABSOLUTE_URL,
          "was refused: its next page is at "
              + url.origin()
              + ", which would get the call's credentials (allowAbsoluteUrls)");
    }
    Call call = new Call(first.client, config, "GET", Template.of(url, config.baseUrl), false);
    if (sameOrigin) {
      // Credentials that stood in the first URL are not repeated in a server's links.
      firstRequest.header("Authorization").ifPresent(value -> call.header("Authorization", value));
    }
    refuseLoop(call.prepare(config, false).url().href(), from);
    return call;
  }

  /** A node writes its links for its own address, whose path may not be the service's. */
  private static Url resolve(String link, Response from, @Nullable BaseUrl base) {
    if (base == null || !base.hasNodes()) {
      return from.url().resolve(link);
    }
    Url address = from.request().url();
    return base.logical((base.isOnNode(address) ? address : from.url()).resolve(link));
  }

  private void refuseLoop(String place, Response from) {
    if (!visited.add(place)) {
      throw new DecodeException(
          "answered a page whose next page has been read already: the pages form a loop",
          from,
          null);
    }
  }

  @Override
  public Response response() {
    return current().response.toBuilder().body(new byte[0]).build();
  }

  @Override
  public void close() {
    closing.abort("close");
  }
}
