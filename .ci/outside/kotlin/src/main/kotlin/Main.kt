@file:JvmName("Main")

package dev.example

import com.sun.net.httpserver.HttpServer
import dev.loomfetch.client.FetchClient
import dev.loomfetch.jackson.JacksonCodec
import java.net.InetSocketAddress
import tools.jackson.module.kotlin.jacksonObjectMapper

data class Flag(val isActive: Boolean, val label: String = "none")

/** Sends a data class to a server that echoes it, and reads one that needs its default argument. */
fun main() {
  val server = HttpServer.create(InetSocketAddress("127.0.0.1", 0), 0)
  server.createContext("/") { exchange ->
    val body = exchange.requestBody.readAllBytes()
    exchange.sendResponseHeaders(200, body.size.toLong())
    exchange.responseBody.use { it.write(body) }
  }
  server.start()
  val url = "http://127.0.0.1:${server.address.port}"
  try {
    FetchClient.builder().jsonCodec(JacksonCodec.of(jacksonObjectMapper())).build().use { api ->
      val sent = api.post(url).jsonBody(Flag(true, "new")).text()
      check(sent == """{"isActive":true,"label":"new"}""") { sent }
      val read = api.post(url).textBody("""{"isActive":true}""").json(Flag::class.java)
      check(read == Flag(true, "none")) { read }
    }
  } finally {
    server.stop(0)
  }
  println("Kotlin's data classes are written and read")
}
