package savescope.kryo;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.apache.flink.util.function.FunctionUtils;
import savescope.harness.Json;
import savescope.kryo.shop.Order;

/** What the job sees in a value that Kryo has read: its JSON, and the class of each of its parts. */
final class Shown {
    private Shown() {}

    static JsonNode plain(Object value) {
        List<Object> elements = elements(value);
        if (elements != null) {
            return Json.of(elements.stream().map(Shown::plain).toList());
        } else if (value instanceof Map<?, ?> map) {
            Map<Object, Object> entries = new LinkedHashMap<>();
            map.forEach((key, each) -> entries.put(key instanceof String ? key : plain(key), plain(each)));
            return Json.of(entries);
        }
        Map<String, Object> fields = fields(value);
        if (fields == null) {
            return Json.of(scalar(value));
        }
        ObjectNode object = Json.object();
        fields.forEach((name, field) -> object.set(name, plain(field)));
        if (value instanceof Order.Voucher) {
            return Json.fields("$class", value.getClass().getName(), "value", object);
        }
        return value instanceof Order.Card ? object.put("$class", value.getClass().getName()) : object;
    }

    /** Such as {@code ArrayList[Integer 1, Long 2]}. */
    static String typed(Object value) {
        if (value == null) {
            return "null";
        }
        Class<?> type = value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
        String name = type.getSimpleName();
        List<Object> elements = elements(value);
        Map<?, ?> fields = fields(value);
        if (elements != null) {
            return elements.stream().map(Shown::typed).collect(Collectors.joining(", ", name + "[", "]"));
        } else if (fields == null && !(value instanceof Map)) {
            return name + " " + Json.print(plain(value));
        }
        return (fields == null ? (Map<?, ?>) value : fields).entrySet().stream()
                .map(each -> (fields == null ? typed(each.getKey()) : each.getKey()) + ": " + typed(each.getValue()))
                .collect(Collectors.joining(", ", name + "{", "}"));
    }

    private static List<Object> elements(Object value) {
        List<Object> elements = new ArrayList<>();
        if (value instanceof Iterable<?> iterable) {
            iterable.forEach(elements::add);
        } else if (value != null && value.getClass().isArray() && !(value instanceof byte[])) {
            for (int i = 0; i < Array.getLength(value); i++) {
                elements.add(Array.get(value, i));
            }
        } else {
            return null;
        }
        return elements;
    }

    private static Map<String, Object> fields(Object value) {
        boolean isWrapper = value instanceof Optional || value instanceof AtomicLong || value instanceof AtomicInteger;
        if (value == null || value instanceof Enum || value.getClass().isArray()
                || (value.getClass().getName().startsWith("java.") && !isWrapper)) {
            return null;
        }
        Map<String, Object> fields = new TreeMap<>();
        for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0 && field.trySetAccessible()) {
                    fields.put(field.getName(), FunctionUtils.uncheckedFunction(field::get).apply(value));
                }
            }
        }
        return fields;
    }

    private static Object scalar(Object value) {
        if (value instanceof Timestamp timestamp) {
            return timestamp.toInstant().toString();
        } else if (value instanceof Date date) {
            return Instant.ofEpochMilli(date.getTime()).toString();
        } else if (value instanceof LocalTime time) {
            return time.toString().length() == "00:00".length() ? time + ":00" : time.toString();
        } else if (value instanceof LocalDateTime local) {
            return local.toLocalDate() + "T" + scalar(local.toLocalTime());
        } else if (value instanceof ZoneOffset offset) {
            return ZoneOffset.ofTotalSeconds(offset.getTotalSeconds()).getId(); // Kryo 2 loses the id
        } else if (value instanceof OffsetDateTime time) {
            return "" + scalar(time.toLocalDateTime()) + scalar(time.getOffset());
        } else if (value instanceof ZonedDateTime time) {
            Object offset = KryoJob.isFlink2() ? "" : scalar(time.getOffset());
            return "" + scalar(time.toLocalDateTime()) + offset + "[" + scalar(time.getZone()) + "]";
        } else if (value instanceof Duration duration) {
            return Json.fields("seconds", duration.getSeconds(), "nanos", duration.getNano());
        } else if (value instanceof Period period) {
            return Json.fields("years", period.getYears(), "months", period.getMonths(), "days", period.getDays());
        }
        boolean isText = value instanceof Instant || value instanceof LocalDate || value instanceof ZoneId
                || value instanceof UUID || value instanceof CharSequence;
        return isText ? value.toString() : value;
    }
}
