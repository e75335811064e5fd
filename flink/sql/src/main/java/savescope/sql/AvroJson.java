package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.temporal.Temporal;
import java.util.List;
import java.util.Map;
import org.apache.avro.Conversion;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericFixed;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;
import savescope.harness.Json;

/** Generic Avro values as JSON. Logical types go through Avro's own conversions. */
final class AvroJson {
    private static final List<Conversion<?>> CONVERSIONS = List.of(
            new Conversions.DecimalConversion(), new TimeConversions.DateConversion(),
            new TimeConversions.TimeMillisConversion(), new TimeConversions.TimeMicrosConversion(),
            new TimeConversions.TimestampMillisConversion(), new TimeConversions.TimestampMicrosConversion(),
            new TimeConversions.LocalTimestampMicrosConversion());

    private AvroJson() {}

    /** In Avro's JSON encoding, which names the branch of each union. */
    static JsonNode encoded(GenericRecord value) throws IOException {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        Encoder encoder = EncoderFactory.get().jsonEncoder(value.getSchema(), text);
        new GenericDatumWriter<>(value.getSchema()).write(value, encoder);
        encoder.flush();
        return Json.parse(text.toString(StandardCharsets.UTF_8));
    }

    /** In the form that Savescope prints. */
    static JsonNode of(Schema schema, Object value) {
        for (Conversion<?> conversion : CONVERSIONS) {
            if (conversion.getLogicalTypeName().equals(schema.getProp("logicalType"))) {
                return ofLogical(Conversions.convertToLogicalType(value, schema, schema.getLogicalType(), conversion));
            }
        }
        ObjectNode object = Json.object();
        return switch (schema.getType()) {
            case UNION -> of(schema.getTypes().get(GenericData.get().resolveUnion(schema, value)), value);
            case RECORD -> {
                schema.getFields().forEach(field ->
                        object.set(field.name(), of(field.schema(), ((GenericRecord) value).get(field.pos()))));
                yield object;
            }
            case MAP -> {
                ((Map<?, ?>) value).forEach((key, item) -> object.set(key.toString(), of(schema.getValueType(), item)));
                yield object;
            }
            case ARRAY -> Json.of(((List<?>) value).stream().map(item -> of(schema.getElementType(), item)).toList());
            case STRING, ENUM -> Json.of(value.toString());
            case FIXED -> Json.of(((GenericFixed) value).bytes());
            case BYTES -> {
                byte[] bytes = new byte[((ByteBuffer) value).remaining()];
                ((ByteBuffer) value).duplicate().get(bytes);
                yield Json.of(bytes);
            }
            default -> Json.of(value);
        };
    }

    private static JsonNode ofLogical(Object value) {
        if (value instanceof LocalTime time) {
            return Json.of(TimeText.of(time));
        } else if (value instanceof LocalDateTime time) {
            return Json.of(TimeText.of(time));
        }
        return Json.of(value instanceof Temporal ? value.toString() : value);
    }
}
