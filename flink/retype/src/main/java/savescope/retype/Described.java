package savescope.retype;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Date;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.avro.generic.GenericEnumSymbol;
import org.apache.avro.generic.IndexedRecord;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.types.Either;
import org.apache.flink.types.Row;

/** A value as text that names the class of each part, so that an Integer does not pass for a Long. */
final class Described {
    private Described() {}

    static String of(Object value) {
        if (value == null) {
            return "null";
        } else if (value instanceof CharSequence || value instanceof GenericEnumSymbol) {
            return "'" + value + "'";
        } else if (value instanceof Map<?, ?> map) {
            return join("Map",
                    map.entrySet().stream().map(one -> of(one.getKey()) + "=" + of(one.getValue())).sorted());
        } else if (value instanceof Set<?> set) {
            return join("Set", set.stream().map(Described::of).sorted());
        } else if (value instanceof Iterable<?> elements) {
            return join("List", StreamSupport.stream(elements.spliterator(), false).map(Described::of));
        } else if (value instanceof IndexedRecord record) {
            return join(record.getSchema().getFullName(),
                    record.getSchema().getFields().stream().map(field -> of(record.get(field.pos()))));
        }
        return join(value.getClass().getName(), parts(value));
    }

    private static Stream<String> parts(Object value) {
        if (value.getClass().isArray()) {
            return IntStream.range(0, Array.getLength(value)).mapToObj(at -> of(Array.get(value, at)));
        } else if (value instanceof Row row) {
            return IntStream.range(0, row.getArity()).mapToObj(at -> row.getKind() + " " + of(row.getField(at)));
        } else if (value instanceof Either<?, ?> either) {
            return Stream.of(of(either.isLeft() ? either.left() : either.right()));
        } else if (value instanceof Date date) {
            return Stream.of(date.getTime() + " " + date);
        } else if (value instanceof Enum || !(value instanceof Tuple || isOurs(value))) {
            return Stream.of(value.toString());
        }
        return Arrays.stream(value.getClass().getFields()).sorted(Comparator.comparing(Field::getName))
                .filter(field -> !Modifier.isStatic(field.getModifiers()))
                .map(field -> field.getName() + "=" + of(read(field, value)));
    }

    private static boolean isOurs(Object value) {
        return value.getClass().getPackage() == Described.class.getPackage();
    }

    private static Object read(Field field, Object owner) {
        try {
            return field.get(owner);
        } catch (IllegalAccessException failure) {
            throw new IllegalStateException(failure);
        }
    }

    private static String join(String name, Stream<String> parts) {
        return parts.collect(Collectors.joining(", ", name + "(", ")"));
    }
}
