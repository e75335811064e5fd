package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.DatumReader;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.reflect.ReflectData;
import org.apache.avro.reflect.ReflectDatumReader;
import org.apache.avro.specific.SpecificDatumReader;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.formats.avro.typeutils.AvroSerializer;
import org.apache.flink.runtime.state.JavaSerializer;
import savescope.harness.Columns;
import savescope.harness.Job;
import savescope.harness.Json;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;

/**
 * Avro records of the three kinds and Java-serialised objects, in the operator {@code records}. The option
 * {@code schema} is that of the generic records. Input is a list of {@code {"key": 1, "generic": …, "specific": …,
 * "reflect": …, "java": name}} with records in Avro's own JSON encoding, and a probe is a list of keys. The table
 * {@code keyed} does not tell the branch of a union, so with the option {@code branches} generic records are reported
 * in Avro's encoding.
 */
public final class RecordsJob implements Job {
    private static final String FEED = "commands";

    @Override
    public void build(Run run) {
        Records records = new Records(Json.print(run.options().get("schema")), run.options().has("branches"));
        records.attach(run, "records",
                run.feed(FEED, Types.STRING).keyBy(command -> Json.parse(command).get("key").asInt(), Types.INT));
    }

    @Override
    public void input(Run run, JsonNode commands) throws Exception {
        List<String> lines = new ArrayList<>();
        commands.forEach(command -> lines.add(Json.print(command)));
        run.send(FEED, lines);
    }

    @Override
    public void probe(Run run, JsonNode keys) throws Exception {
        List<JsonNode> commands = new ArrayList<>();
        keys.forEach(key -> commands.add(Json.fields("key", key)));
        input(run, Json.of(commands));
    }

    private static final class Records extends ProbedFunction<Integer, String> {
        private static final long serialVersionUID = 1L;

        private final String schemaText;
        private final boolean reportsBranches;
        private transient Schema schema;
        private transient ValueState<GenericRecord> generic;
        private transient ValueState<Shipment> specific;
        private transient ValueState<Parcel> reflect;
        private transient ValueState<Serializable> java;

        Records(String schemaText, boolean reportsBranches) {
            this.schemaText = schemaText;
            this.reportsBranches = reportsBranches;
        }

        @Override
        protected void declare(Columns states) {
            schema = new Schema.Parser().parse(schemaText);
            generic = value(states, "generic", new AvroSerializer<>(GenericRecord.class, schema));
            specific = value(states, "specific", new AvroSerializer<>(Shipment.class));
            reflect = value(states, "reflect", new AvroSerializer<>(Parcel.class));
            java = value(states, "java", new JavaSerializer<>());
            states.add("generic", () -> generic.value() == null ? null
                    : reportsBranches ? AvroJson.encoded(generic.value()) : AvroJson.of(schema, generic.value()));
            states.add("java", () -> java.value() == null ? null
                    : JavaObjects.shown((JavaObjects.Sample) java.value()));
        }

        private static <T> ValueState<T> value(Columns states, String name, TypeSerializer<T> serializer) {
            ValueState<T> state = states.store().getState(new ValueStateDescriptor<>(name, serializer));
            states.add(name, state::value);
            return state;
        }

        @Override
        protected boolean isProbe(String command) {
            return Json.parse(command).size() == 1;
        }

        @Override
        protected void update(String line, Context context) throws IOException {
            JsonNode command = Json.parse(line);
            Schema shipments = Shipment.SCHEMA;
            Schema parcels = ReflectData.get().getSchema(Parcel.class);
            generic.update(decode(new GenericDatumReader<>(schema), schema, command.get("generic")));
            specific.update(decode(new SpecificDatumReader<>(shipments), shipments, command.get("specific")));
            reflect.update(decode(new ReflectDatumReader<>(parcels), parcels, command.get("reflect")));
            java.update(command.has("java") ? JavaObjects.named(command.get("java").asText()) : null);
        }

        private static <T> T decode(DatumReader<T> reader, Schema of, JsonNode json) throws IOException {
            return json == null ? null : reader.read(null, DecoderFactory.get().jsonDecoder(of, Json.print(json)));
        }
    }
}
