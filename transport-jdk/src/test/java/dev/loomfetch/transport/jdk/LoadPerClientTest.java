package dev.loomfetch.transport.jdk;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LoadPerClientTest {
  @Test
  void hundredsShareOneClientAndThousandsSpreadEvenly() {
    LoadPerClient lanes = new LoadPerClient(false);
    List<Integer> taken = Stream.generate(lanes::enter).limit(8000).toList();
    assertThat(taken.subList(0, 512)).containsOnly(0);
    assertThat(taken.stream().collect(groupingBy(lane -> lane, counting())).values())
        .hasSize(8)
        .containsOnly(1000L);
    taken.forEach(lanes::leave);
    assertThat(Stream.generate(lanes::enter).limit(512)).containsOnly(0);
  }

  @Test
  void http2StaysOnOneClient() {
    assertThat(Stream.generate(new LoadPerClient(true)::enter).limit(8000)).containsOnly(0);
  }
}
