/** JSON codecs over the application's own mapper, which brings Jackson 3 or Jackson 2. */
module dev.loomfetch.jackson {
  requires transitive dev.loomfetch;
  requires static com.fasterxml.jackson.databind;
  requires static tools.jackson.databind;

  exports dev.loomfetch.jackson;
}
