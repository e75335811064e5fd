package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.lang.reflect.Field;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeutils.CompositeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.api.java.typeutils.runtime.TupleSerializer;
import org.apache.flink.table.data.ArrayData;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.MapData;
import org.apache.flink.table.data.RawValueData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.data.conversion.DataStructureConverter;
import org.apache.flink.table.data.conversion.DataStructureConverters;
import org.apache.flink.table.runtime.operators.window.TimeWindow;
import org.apache.flink.table.runtime.typeutils.ExternalSerializer;
import org.apache.flink.table.runtime.typeutils.InternalSerializers;
import org.apache.flink.table.runtime.typeutils.RawValueDataSerializer;
import org.apache.flink.table.runtime.typeutils.RowDataSerializer;
import org.apache.flink.table.runtime.typeutils.StringDataSerializer;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.logical.IntType;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.LogicalTypeFamily;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.table.types.logical.utils.LogicalTypeChecks;
import org.apache.flink.types.RowKind;
import savescope.harness.Json;

/** The values of SQL's state in the JSON forms that Savescope prints, read through Flink's own getters. */
final class SqlJson {
    private SqlJson() {}

    static JsonNode of(TypeSerializer<?> serializer, Object value) {
        if (value == null) {
            return Json.of(null);
        } else if (serializer instanceof RowDataSerializer) {
            return ofType(RowType.of(SqlJson.<LogicalType[]>field(serializer, "types")), value);
        } else if (serializer instanceof ExternalSerializer) {
            DataType type = field(serializer, "dataType");
            DataStructureConverter<Object, Object> converter = DataStructureConverters.getConverter(type);
            converter.open(SqlJson.class.getClassLoader());
            return ofType(type.getLogicalType(), converter.toInternal(value));
        } else if (value instanceof List<?> list) {
            return Json.of(list.stream().map(element -> of(field(serializer, "elementSerializer"), element)).toList());
        } else if (value instanceof Map<?, ?> map) {
            TypeSerializer<?> keys = field(serializer, "keySerializer");
            Map<Object, Object> entries = new LinkedHashMap<>();
            map.forEach((key, item) ->
                    entries.put(mapKey(keys, of(keys, key)), of(field(serializer, "valueSerializer"), item)));
            return isText(keys) ? Json.of(entries) : Json.entries(entries);
        } else if (serializer instanceof TupleSerializer<?> tuples) {
            ObjectNode fields = Json.object();
            for (int i = 0; i < tuples.getArity(); i++) {
                fields.set("f" + i, of(tuples.getFieldSerializers()[i], ((Tuple) value).getField(i)));
            }
            return fields;
        } else if (serializer instanceof CompositeSerializer) {
            return ofComposite(field(serializer, "fieldSerializers"), value);
        } else if (serializer.getClass().getSimpleName().equals("RowDataKeySerializer")) {
            return of(field(serializer, "serializer"), field(value, "rowData"));
        }
        return ofScalar(value);
    }

    /** A map is shown as an object if its keys are Java strings. */
    static Object mapKey(TypeSerializer<?> keys, JsonNode key) {
        return isText(keys) ? key.textValue() : key;
    }

    private static boolean isText(TypeSerializer<?> serializer) {
        return serializer instanceof ExternalSerializer ? isText(field(serializer, "internalSerializer"))
                : serializer instanceof StringDataSerializer || serializer instanceof StringSerializer;
    }

    private static JsonNode ofComposite(TypeSerializer<?>[] serializers, Object value) {
        ObjectNode fields = Json.object();
        for (int i = 0; i < serializers.length; i++) {
            String name = value.getClass().getDeclaredFields()[i].getName();
            fields.set(name, of(serializers[i], field(value, name)));
        }
        return fields;
    }

    private static JsonNode ofScalar(Object value) {
        if (value instanceof TimeWindow window) {
            return Json.fields("start", window.getStart(), "end", window.getEnd());
        } else if (value instanceof DecimalData decimal) {
            return Json.of(decimal.toBigDecimal());
        } else if (value instanceof TimestampData timestamp) {
            return Json.of(TimeText.of(timestamp.toLocalDateTime()));
        }
        return Json.of(value instanceof StringData ? value.toString() : value);
    }

    @SuppressWarnings("unchecked")
    private static JsonNode ofType(LogicalType type, Object value) {
        if (value == null) {
            return Json.of(null);
        }
        List<LogicalType> parts = type.getChildren();
        return switch (type.getTypeRoot()) {
            case DATE -> Json.of(LocalDate.ofEpochDay((int) value).toString());
            case TIME_WITHOUT_TIME_ZONE -> Json.of(TimeText.of(LocalTime.ofNanoOfDay((int) value * 1_000_000L)));
            case TIMESTAMP_WITH_LOCAL_TIME_ZONE -> Json.of(((TimestampData) value).toInstant().toString());
            case ROW, STRUCTURED_TYPE -> ofRow(type, (RowData) value);
            case ARRAY -> Json.of(elements(parts.get(0), (ArrayData) value));
            case MAP -> ofMap(parts.get(0), parts.get(1), (MapData) value);
            case MULTISET -> ofMap(parts.get(0), new IntType(), (MapData) value);
            case RAW -> {
                Object serializer = InternalSerializers.create(type);
                TypeSerializer<Object> inner = ((RawValueDataSerializer<Object>) serializer).getInnerSerializer();
                yield of(inner, ((RawValueData<Object>) value).toObject(inner));
            }
            // Flink 1 has no constant for it. A variant prints itself as JSON.
            default -> type.getTypeRoot().name().equals("VARIANT") ? Json.parse(value.toString()) : ofScalar(value);
        };
    }

    private static JsonNode ofRow(LogicalType type, RowData row) {
        ObjectNode fields = Json.object();
        if (row.getRowKind() != RowKind.INSERT) {
            fields.put("$kind", row.getRowKind().shortString());
        }
        List<String> names = LogicalTypeChecks.getFieldNames(type);
        for (int i = 0; i < names.size(); i++) {
            LogicalType field = type.getChildren().get(i);
            fields.set(names.get(i), ofType(field, RowData.createFieldGetter(field.copy(true), i).getFieldOrNull(row)));
        }
        return fields;
    }

    private static List<JsonNode> elements(LogicalType type, ArrayData array) {
        ArrayData.ElementGetter getter = ArrayData.createElementGetter(type.copy(true));
        return IntStream.range(0, array.size()).mapToObj(i -> ofType(type, getter.getElementOrNull(array, i))).toList();
    }

    private static JsonNode ofMap(LogicalType keyType, LogicalType valueType, MapData map) {
        List<JsonNode> keys = elements(keyType, map.keyArray());
        List<JsonNode> values = elements(valueType, map.valueArray());
        boolean isText = keyType.is(LogicalTypeFamily.CHARACTER_STRING);
        Map<Object, Object> entries = new LinkedHashMap<>();
        for (int i = 0; i < keys.size(); i++) {
            entries.put(isText ? keys.get(i).textValue() : keys.get(i), values.get(i));
        }
        return isText ? Json.of(entries) : Json.entries(entries);
    }

    @SuppressWarnings("unchecked")
    private static <T> T field(Object owner, String name) {
        for (Class<?> type = owner.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (field.getName().equals(name) && field.trySetAccessible()) {
                    try {
                        return (T) field.get(owner);
                    } catch (IllegalAccessException failure) {
                        throw new IllegalStateException(failure);
                    }
                }
            }
        }
        throw new IllegalArgumentException(owner.getClass().getName() + " has no field " + name);
    }
}
