import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Just enough JSON to read what Go's encoder writes: valid, and with no spaces. The JDK has no parser. */
record Json(String scalar, List<Json> items, Map<String, Json> fields) {

    String text(String field) {
        return fields.get(field).scalar;
    }

    static Json parse(String line) {
        return new Parser(line).value();
    }

    static String quote(String text) {
        StringBuilder out = new StringBuilder("\"");
        for (char c : text.toCharArray()) {
            out.append(c < ' ' || c > '~' || c == '"' || c == '\\' ? String.format("\\u%04x", (int) c) : String.valueOf(c));
        }
        return out.append('"').toString();
    }

    private static final class Parser {
        private final String line;
        private int at;

        Parser(String line) {
            this.line = line;
        }

        Json value() {
            Json container = new Json(null, new ArrayList<>(), new HashMap<>());
            if (skip('{')) {
                for (; !skip('}'); skip(',')) {
                    String name = value().scalar;
                    skip(':');
                    container.fields.put(name, value());
                }
            } else if (skip('[')) {
                for (; !skip(']'); skip(',')) {
                    container.items.add(value());
                }
            } else {
                return new Json(skip('"') ? string() : word(), List.of(), Map.of());
            }
            return container;
        }

        private String word() {
            int start = at;
            while (",]}".indexOf(line.charAt(at)) < 0) {
                at++;
            }
            return line.substring(start, at);
        }

        private String string() {
            StringBuilder text = new StringBuilder();
            while (!skip('"')) {
                if (!skip('\\')) {
                    text.append(line.charAt(at++));
                } else if (skip('u')) {
                    text.append((char) Integer.parseInt(line, at, at += 4, 16));
                } else {
                    text.append("\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(line.charAt(at++))));
                }
            }
            return text.toString();
        }

        private boolean skip(char c) {
            boolean there = line.charAt(at) == c;
            at += there ? 1 : 0;
            return there;
        }
    }
}
