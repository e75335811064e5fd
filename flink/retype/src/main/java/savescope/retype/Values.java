package savescope.retype;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;

/** Short ways to build values. The collections take null, and Kryo can read them. */
final class Values {
    static final Schema ORDER_1 = schema("/order-1.avsc");
    static final Schema ORDER_2 = schema("/order-2.avsc");

    private Values() {}

    static List<Object> list(Object... elements) {
        return new ArrayList<>(Arrays.asList(elements));
    }

    static Map<Object, Object> map(Object... keysAndValues) {
        Map<Object, Object> map = new HashMap<>();
        for (int i = 0; i < keysAndValues.length; i += 2) {
            map.put(keysAndValues[i], keysAndValues[i + 1]);
        }
        return map;
    }

    /** A POJO from the names and values of its fields in turn. */
    static Object pojo(Class<?> type, Object... namesAndValues) {
        try {
            Object pojo = type.getConstructor().newInstance();
            for (int i = 0; i < namesAndValues.length; i += 2) {
                type.getField((String) namesAndValues[i]).set(pojo, namesAndValues[i + 1]);
            }
            return pojo;
        } catch (ReflectiveOperationException failure) {
            throw new IllegalStateException(failure);
        }
    }

    static GenericRecord record(Schema schema, Object... fields) {
        GenericRecord record = new GenericData.Record(schema);
        for (int i = 0; i < fields.length; i++) {
            record.put(i, fields[i]);
        }
        return record;
    }

    static Object stage(Schema order, String symbol) {
        return new GenericData.EnumSymbol(order.getField("stage").schema(), symbol);
    }

    private static Schema schema(String resource) {
        try (InputStream text = Values.class.getResourceAsStream(resource)) {
            return new Schema.Parser().parse(text);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
