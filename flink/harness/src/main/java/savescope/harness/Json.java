package savescope.harness;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.io.UncheckedIOException;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.util.Base64;
import java.util.Map;
import org.apache.flink.streaming.api.windowing.windows.GlobalWindow;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;

/** Java values in the JSON forms that Savescope prints. It shares no code with Savescope's reader. */
public final class Json {
    // Escapes let half a surrogate pair through, which UTF-8 would not.
    private static final ObjectMapper MAPPER = JsonMapper.builder().enable(JsonWriteFeature.ESCAPE_NON_ASCII).build();

    private Json() {}

    public static JsonNode parse(String text) {
        try {
            return MAPPER.readTree(text);
        } catch (JsonProcessingException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    public static String print(JsonNode json) {
        try {
            return MAPPER.writeValueAsString(json);
        } catch (JsonProcessingException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    /** An object from names and Java values in turn. */
    public static ObjectNode fields(Object... namesAndValues) {
        ObjectNode object = object();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            object.set((String) namesAndValues[i], of(namesAndValues[i + 1]));
        }
        return object;
    }

    /** A map as a list of entries. {@link #of} picks this form by the keys, which an empty map does not have. */
    public static ArrayNode entries(Map<?, ?> map) {
        ArrayNode entries = MAPPER.createArrayNode();
        map.forEach((key, value) -> entries.add(fields("key", key, "value", value)));
        return entries;
    }

    /** The form of a value that cannot be decoded without the job's classes. */
    public static ObjectNode opaque(byte[] bytes) {
        return fields("$opaque", Base64.getEncoder().encodeToString(bytes));
    }

    /** A JsonNode passes through, so a caller can supply any other form. POJOs, records and tuples go by field. */
    public static JsonNode of(Object value) {
        if (value == null) {
            return NullNode.getInstance();
        } else if (value instanceof JsonNode json) {
            return json;
        } else if (value instanceof BigDecimal decimal) {
            return TextNode.valueOf(decimal.scale() < 0 ? decimal.toString() : decimal.toPlainString());
        } else if (value instanceof Number || value instanceof Boolean) {
            return MAPPER.valueToTree(value);
        } else if (value instanceof String || value instanceof Character) {
            return TextNode.valueOf(value.toString());
        } else if (value instanceof Enum<?> constant) {
            return TextNode.valueOf(constant.name());
        } else if (value instanceof byte[] bytes) {
            return fields("$bytes", Base64.getEncoder().encodeToString(bytes));
        } else if (value instanceof TimeWindow window) {
            return fields("start", window.getStart(), "end", window.getEnd());
        } else if (value instanceof GlobalWindow) {
            return TextNode.valueOf("global");
        } else if (value instanceof Map<?, ?> map) {
            return ofMap(map);
        } else if (value instanceof Iterable<?> || value.getClass().isArray()) {
            return ofElements(value);
        }
        return ofFields(value);
    }

    private static JsonNode ofMap(Map<?, ?> map) {
        if (!map.keySet().stream().allMatch(String.class::isInstance)) {
            return entries(map);
        }
        ObjectNode object = object();
        map.forEach((key, value) -> object.set((String) key, of(value)));
        return object;
    }

    private static JsonNode ofElements(Object elements) {
        ArrayNode array = MAPPER.createArrayNode();
        if (elements instanceof Iterable<?> iterable) {
            iterable.forEach(element -> array.add(of(element)));
        } else {
            for (int i = 0; i < Array.getLength(elements); i++) {
                array.add(of(Array.get(elements, i)));
            }
        }
        return array;
    }

    private static JsonNode ofFields(Object value) {
        if (value.getClass().getName().startsWith("java.")) {
            throw new IllegalArgumentException("Pass a JsonNode in place of a " + value.getClass().getName());
        }
        ObjectNode object = object();
        for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0) {
                    object.set(field.getName(), of(read(field, value)));
                }
            }
        }
        return object;
    }

    private static Object read(Field field, Object owner) {
        try {
            field.setAccessible(true);
            return field.get(owner);
        } catch (IllegalAccessException failure) {
            throw new IllegalStateException(failure);
        }
    }
}
