package dev.loomfetch.client;

import dev.loomfetch.RequestBody;
import dev.loomfetch.content.UrlEncodedForm;
import dev.loomfetch.url.Field;
import dev.loomfetch.url.NamedValue;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;

/**
 * Turns a map, record or bean into a form: URL-encoded if it is all text, and multipart otherwise.
 */
final class Forms {
  private record Upload(String filename, RequestBody content) {}

  private Forms() {}

  /** Reads the values and checks the files now; the keys are written when the call runs. */
  static Function<Config, RequestBody> of(Object mapOrRecord) {
    List<NamedValue> values = NamedValue.membersOf(mapOrRecord, Forms::asUpload);
    return config -> {
      List<Field> fields =
          values.stream()
              .flatMap(value -> value.fields(config.json.options().naming()).stream())
              .toList();
      boolean allText = fields.stream().allMatch(field -> field.value() instanceof String);
      boolean wantsMultipart =
          config
              .headers
              .first("Content-Type")
              .orElse("")
              .regionMatches(true, 0, "multipart/", 0, 10);
      if (allText && !wantsMultipart) {
        return UrlEncodedForm.write(fields, config.listStyle::key);
      }
      Multipart form = Multipart.create();
      for (Field field : fields) {
        if (field.value() instanceof Upload upload) {
          form.file(config.listStyle.key(field), upload.filename(), upload.content());
        } else {
          form.field(config.listStyle.key(field), (String) field.value());
        }
      }
      return form.build();
    };
  }

  private static Object asUpload(Object value) {
    return switch (value) {
      case Path file -> new Upload(String.valueOf(file.getFileName()), Multipart.bodyOf(file));
      case byte[] bytes -> new Upload("blob", RequestBody.of(bytes, ""));
      default -> new Upload("blob", (RequestBody) value);
    };
  }
}
