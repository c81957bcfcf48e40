package dev.loomfetch.properties.sharing;

import dev.loomfetch.AbortedException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.properties.sharing.Scenario.Itinerary;
import dev.loomfetch.properties.sharing.Scenario.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Follows an itinerary, and holds each reply against what this user is entitled to see. */
final class Visit implements Runnable {
  /** A failed invariant's name, with what the visit had seen by then. */
  record Breach(String invariant, String evidence) {}

  final List<Breach> breaches = new ArrayList<>();
  final List<String> sessions = new ArrayList<>();
  final List<Response.Source> sources = new ArrayList<>();

  private final Itinerary itinerary;
  private final Clients clients;
  private final Shop shop;
  private final String name;
  private final String cart;
  private final List<String> history = new ArrayList<>();
  private int newestSeen;
  private int newestChange;

  /** Set by an abort, after which a write may land at any time and the cart has no model. */
  private boolean inDoubt;

  Visit(String name, Itinerary itinerary, Clients clients, Shop shop) {
    this.name = name;
    this.cart = "/carts/" + name;
    this.itinerary = itinerary;
    this.clients = clients;
    this.shop = shop;
  }

  @Override
  public void run() {
    Clients.USER.set(itinerary.user());
    clients.logInByCookie(itinerary);
    for (Step step : itinerary.steps()) {
      Await.pause(Duration.ofMillis(itinerary.pauseMillis()));
      String id = name + "-" + history.size();
      shop.mishaps.put(id, step.mishap());
      history.add(step.action() + " " + step.mishap());
      try {
        take(step, id);
      } catch (AbortedException e) {
        inDoubt = true;
        require("abortAll ends only its own client's calls", clients.wasAborted(itinerary));
      } catch (RuntimeException e) {
        history.add(e.toString());
        require("every call gets a reply", false);
      }
    }
  }

  private void take(Step step, String id) {
    switch (step.action()) {
      case BROWSE -> send(get("/home"), id);
      case START_SESSION -> sessions.addAll(send(get("/session"), id).headers().all("Set-Cookie"));
      case ABORT_ALL -> {
        Await.pause(Duration.ofMillis(3));
        clients.abortAll(itinerary);
      }
      case READ -> read(get(cart), id, newestSeen);
      case READ_WITH_NO_CACHE ->
          read(get(cart).header("Cache-Control", "no-cache"), id, newestChange);
      case REFRESH -> read(get(cart).attribute(Cache.MODE, Cache.Mode.REFRESH), id, newestChange);
      case WRITE -> {
        versionOf(send(withBody("PUT", cart, id), id)).ifPresent(version -> newestSeen = version);
        newestChange = Math.max(newestChange, newestSeen);
      }
      case CHANGED_OUTSIDE -> newestChange = shop.change(cart, id, true).version();
      case WITHDRAWN_OUTSIDE -> newestChange = shop.change(cart, null, true).version();
      case MADE_PRIVATE_OUTSIDE -> newestChange = shop.change(cart, id, false).version();
      case ORDER -> send(withBody("POST", "/orders", id), id);
      case ORDER_WITH_RECEIPT -> send(withBody("POST", "/checkout", id), id);
    }
  }

  private Call get(String path) {
    return clients.call(itinerary, "GET", path);
  }

  private Call withBody(String method, String path, String text) {
    return clients.call(itinerary, method, path).body(RequestBody.of(text, "text/plain"));
  }

  private Response send(Call call, String id) {
    Response reply = call.header(Shop.CALL_ID, id).send();
    sources.add(reply.source());
    String madeFor = reply.header(Shop.FOR_USER).orElse(itinerary.user());
    history.add(
        "%s %d for %s %s".formatted(reply.source(), reply.status(), madeFor, versionOf(reply)));
    require("a reply is for the user who called", madeFor.equals(itinerary.user()));
    return reply;
  }

  private void read(Call call, String id, int oldestAllowed) {
    versionOf(send(call, id))
        .ifPresent(
            version -> {
              require("no read goes back to an older state", inDoubt || version >= oldestAllowed);
              newestSeen = Math.max(newestSeen, version);
            });
  }

  private static Optional<Integer> versionOf(Response reply) {
    return reply.header(Shop.VERSION).map(Integer::parseInt);
  }

  /** Call it when the shop has served everything, the requests that were given up too. */
  void checkAtRest() {
    require("the last write stands", inDoubt || shop.cart(cart).version() == newestChange);
  }

  private void require(String invariant, boolean holds) {
    if (!holds) {
      breaches.add(
          new Breach(invariant, itinerary.user() + " on client " + itinerary.client() + history));
    }
  }
}
