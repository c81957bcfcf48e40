package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * How an API splits a list into pages, for {@link Call#paged(Paging)}: where a page's items are,
 * and how to ask for the next. It is immutable, so one instance can serve every call.
 *
 * {@snippet :
 * record Page(List<User> data, String nextCursor) {}
 * Paging<Page, User> pages = Paging.of(Page.class, Page::data).byCursor("at", Page::nextCursor);
 * try (Feed<User> users = api.get("/users").paged(pages)) {
 *   users.forEach(System.out::println);
 * }
 * }
 *
 * <p>Until told otherwise it follows the {@code Link} header's {@code next} (RFC 8288). What one of
 * its functions throws is a {@link dev.loomfetch.PluginException}.
 *
 * @param <P> the type of a page, as {@link Call#json(Class)} would read it
 * @param <T> the type of the items
 */
public final class Paging<P, T> {
  /**
   * Finds a URL or a cursor. Null, or one whose text is empty, means that this page is the last.
   * The {@code page} of a 204 is null.
   */
  interface Next<P> {
    @Nullable Object of(@Nullable P page, Response response);
  }

  final Type pageType;
  final Function<P, ? extends @Nullable List<T>> items;
  final Next<P> next;

  /** Puts a cursor into the next call; null if {@link #next} gives a URL. */
  final @Nullable BiConsumer<Call, Object> setCursor;

  private Paging(
      Type pageType,
      Function<P, ? extends @Nullable List<T>> items,
      Next<P> next,
      @Nullable BiConsumer<Call, Object> setCursor) {
    this.pageType = pageType;
    this.items = requireNonNull(items, "items");
    this.next = next;
    this.setCursor = setCursor;
  }

  /**
   * Describes pages that hold their items in a member. If {@code items} returns null, the feed
   * fails with a {@link dev.loomfetch.DecodeException}; for an API that omits an empty list, return
   * {@code List.of()}.
   */
  public static <P, T> Paging<P, T> of(
      Class<P> page, Function<P, ? extends @Nullable List<T>> items) {
    return of(TypeRef.<P>of(page), items);
  }

  /** Describes pages of a generic type. */
  public static <P, T> Paging<P, T> of(
      TypeRef<P> page, Function<P, ? extends @Nullable List<T>> items) {
    return new Paging<>(
        page.type(), items, (unused, response) -> response.link("next").orElse(null), null);
  }

  /** Describes pages that are JSON arrays, or that {@code unwrap} makes arrays of. */
  static <T> Paging<List<T>, T> ofArrays(Class<T> item) {
    return of(TypeRef.<List<T>>of(new ListType(item)), page -> page);
  }

  /**
   * Returns a copy that repeats the first call with a query value taken from the last page: a
   * cursor, an offset or a page number. Null or empty text ends the feed.
   */
  public Paging<P, T> byCursor(String queryName, Function<P, ? extends @Nullable Object> cursor) {
    requireNonNull(queryName, "queryName");
    return this.<Object>byCursor((call, value) -> call.query(queryName, value), cursor);
  }

  /**
   * Is {@link #byCursor(String, Function)} for a cursor that goes into a header or the body. {@code
   * setCursor} changes a copy of the first call. It gets the cursor as it was found, so an offset
   * stays a number in JSON.
   */
  public <C> Paging<P, T> byCursor(
      BiConsumer<Call, C> setCursor, Function<P, ? extends @Nullable C> cursor) {
    requireNonNull(setCursor, "setCursor");
    requireNonNull(cursor, "cursor");
    return new Paging<>(
        pageType,
        items,
        (page, unused) -> page == null ? null : cursor.apply(page),
        (call, found) -> setCursor.accept(call, Reading.<C>cast(found)));
  }

  /**
   * Returns a copy that gets the URL which the page names, resolved against the page's own. Null or
   * empty text ends the feed.
   */
  public Paging<P, T> byNextUrl(Function<P, ? extends @Nullable Object> url) {
    requireNonNull(url, "url");
    return new Paging<>(
        pageType, items, (page, unused) -> page == null ? null : url.apply(page), null);
  }

  private record ListType(Class<?> item) implements ParameterizedType {
    ListType {
      requireNonNull(item, "item");
    }

    @Override
    public Type[] getActualTypeArguments() {
      return new Type[] {item};
    }

    @Override
    public Type getRawType() {
      return List.class;
    }

    @Override
    public @Nullable Type getOwnerType() {
      return null;
    }

    @Override
    public String toString() {
      return "java.util.List<" + item.getTypeName() + ">";
    }
  }
}
