package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.types.Either;
import org.apache.flink.types.NullValue;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import org.apache.flink.types.Value;
import savescope.harness.Json;

/** The JSON forms of the types that {@link Json} does not know. */
public final class Shown {
    private Shown() {}

    public static JsonNode of(Object value) {
        try {
            return Json.of(plain(value));
        } catch (ReflectiveOperationException failure) {
            throw new IllegalStateException(failure);
        }
    }

    private static Object plain(Object value) throws ReflectiveOperationException {
        if (value instanceof Date date) {
            return plain(date instanceof Timestamp ? date.toInstant() : Instant.ofEpochMilli(date.getTime()));
        } else if (value instanceof Instant || value instanceof LocalDate) {
            return value.toString();
        } else if (value instanceof LocalTime time) {
            return time.getNano() == 0 ? time.format(DateTimeFormatter.ISO_LOCAL_TIME) : time.toString();
        } else if (value instanceof LocalDateTime dateTime) {
            return dateTime.toLocalDate() + "T" + plain(dateTime.toLocalTime());
        } else if (value instanceof NullValue) {
            return Json.object();
        } else if (value instanceof Value) {
            return value.getClass().getMethod("getValue").invoke(value);
        } else if (value instanceof Either<?, ?> either) {
            return either.isLeft() ? Json.fields("left", of(either.left())) : Json.fields("right", of(either.right()));
        } else if (value instanceof Row row) {
            return ofRow(row);
        } else if (value instanceof Object[] array) {
            return plain(Arrays.asList(array));
        } else if (value instanceof Map<?, ?> map) {
            Map<Object, Object> entries = new LinkedHashMap<>();
            map.forEach((key, entry) -> entries.put(key instanceof String ? key : of(key), of(entry)));
            return entries;
        } else if (value instanceof Iterable<?> elements && !(value instanceof JsonNode)) {
            List<Object> list = new ArrayList<>();
            elements.forEach(element -> list.add(of(element)));
            return list;
        }
        boolean isOurs = value != null && value.getClass().getName().startsWith("savescope.");
        return value instanceof Tuple || (isOurs && !(value instanceof Enum)) ? ofFields(value) : value;
    }

    private static JsonNode ofRow(Row row) {
        ObjectNode object = Json.object();
        if (row.getKind() != RowKind.INSERT) {
            object.put("$kind", row.getKind().shortString());
        }
        for (int position = 0; position < row.getArity(); position++) {
            object.set("f" + position, of(row.getField(position)));
        }
        return object;
    }

    private static JsonNode ofFields(Object value) throws ReflectiveOperationException {
        ObjectNode object = Json.object();
        if (value instanceof Shapes.Payment && value.getClass() != Shapes.Payment.class) {
            object.put("$class", value.getClass().getName());
        }
        for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (!Modifier.isStatic(field.getModifiers())) {
                    field.setAccessible(true);
                    object.set(field.getName(), of(field.get(value)));
                }
            }
        }
        return object;
    }
}
