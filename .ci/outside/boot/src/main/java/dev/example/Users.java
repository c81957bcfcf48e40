package dev.example;

import jakarta.validation.constraints.Positive;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.stereotype.Service;
import org.springframework.web.client.RestClient;

/** An application's own service over one of the clients. */
@Service
class Users {
  record User(@Positive int id, String firstName) {}

  private final RestClient rest;

  Users(@Qualifier("jdk") RestClient rest) {
    this.rest = rest;
  }

  User find(int id) {
    return rest.get().uri("/users/{id}", id).retrieve().body(User.class);
  }
}
