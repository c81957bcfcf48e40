package dev.example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.test.web.client.match.MockRestRequestMatchers.requestTo;
import static org.springframework.test.web.client.response.MockRestResponseCreators.withSuccess;

import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.autoconfigure.web.client.RestClientTest;
import org.springframework.http.MediaType;
import org.springframework.test.web.client.MockRestServiceServer;

@RestClientTest(Users.class)
class UsersTest {
  @Autowired Users users;
  @Autowired MockRestServiceServer server;

  @Test
  void theMockServerAnswers() {
    server
        .expect(requestTo("https://origin.test:1/v1/users/7"))
        .andRespond(withSuccess("{\"id\":7,\"first_name\":\"Al\"}", MediaType.APPLICATION_JSON));

    assertThat(users.find(7).firstName()).isEqualTo("Al");
  }
}
