/** Jakarta Bean Validation as a response validator. */
module dev.loomfetch.validation {
  requires transitive dev.loomfetch;
  requires transitive jakarta.validation;

  exports dev.loomfetch.validation;
}
