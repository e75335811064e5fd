package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.dag.Transformation;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.graph.StreamGraph;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.apache.flink.streaming.api.transformations.OneInputTransformation;
import org.apache.flink.streaming.api.transformations.TwoInputTransformation;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import savescope.harness.Feed;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * Runs the SQL that the request's options give: {@code views} and {@code queries}, each a name and its SELECT. They
 * read the tables {@code events} (with the event time {@code ts}) and {@code changes} (with retractions), whose columns
 * are the strings {@code k}, {@code n} and {@code t}. A query's first keyed operator has the query's name as its UID,
 * and the next ones add -2, -3 and so on, unless the option {@code withoutUids} leaves their hashes to Flink.
 * {@code primaryKeys} names the key of each query whose output is upserts.
 *
 * <p>Input is {@code {"events": [[ts, k, n, t]], "changes": [["+I", k, n, t]]}}. A report holds each query's
 * {@code output}, or with the option {@code dump} its state as Flink's serializers read it from a savepoint.
 */
public final class SqlJob implements Job {
    private static final TypeInformation<Row> STRINGS =
            Types.ROW_NAMED(new String[] {"k", "n", "t"}, Types.STRING, Types.STRING, Types.STRING);

    private final Map<OperatorID, String> uids = new HashMap<>();

    @Override
    public void build(Run run) {
        StreamTableEnvironment tables = StreamTableEnvironment.create(run.env());
        tables.createTemporarySystemFunction("SEAL", Sealed.Seal.class);
        tables.createTemporarySystemFunction("UNSEAL", Sealed.Unseal.class);
        Schema timed = Schema.newBuilder()
                .columnByMetadata("ts", DataTypes.TIMESTAMP(3), "rowtime")
                .watermark("ts", "SOURCE_WATERMARK()").build();
        tables.createTemporaryView("events", run.feed("events", STRINGS), timed);
        tables.createTemporaryView("changes", tables.fromChangelogStream(run.feed("changes", STRINGS)));
        run.options().path("views").fields().forEachRemaining(
                view -> tables.createTemporaryView(view.getKey(), tables.sqlQuery(view.getValue().asText())));

        boolean reportsOutput = !run.options().path("dump").asBoolean();
        run.options().path("queries").fields().forEachRemaining(query -> {
            String name = query.getKey();
            Table result = tables.sqlQuery(query.getValue().asText());
            String primaryKey = run.options().path("primaryKeys").path(name).textValue();
            DataStream<Row> output = primaryKey == null ? tables.toChangelogStream(result) : tables.toChangelogStream(
                    result, Schema.newBuilder().primaryKey(primaryKey).build(), ChangelogMode.upsert());
            if (!run.options().path("withoutUids").asBoolean()) {
                nameKeyedOperators(output, name);
            }
            output.filter(row -> reportsOutput && report(name, row)).uid("output-of-" + name);
        });

        StreamGraph graph = run.env().getStreamGraph(false);
        new StreamGraphHasherV2().traverseStreamGraphAndGenerateHashes(graph).forEach(
                (node, hash) -> uids.put(new OperatorID(hash), graph.getStreamNode(node).getTransformationUID()));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        List<Object> events = new ArrayList<>();
        input.path("events").forEach(event -> events.add(new Feed.Timed(row("+I", event), event.get(0).asLong())));
        run.send("events", events);
        List<Object> changes = new ArrayList<>();
        input.path("changes").forEach(change -> changes.add(row(change.get(0).asText(), change)));
        run.send("changes", changes);
    }

    @Override
    public void probe(Run run, JsonNode probe) throws Exception {
        if (run.options().path("dump").asBoolean()) {
            StateDump.report(run.snapshot("canonical"), uids);
        }
    }

    private static Row row(String kind, JsonNode values) {
        return Row.ofKind(kind.equals("+I") ? RowKind.INSERT : RowKind.DELETE,
                values.get(1).textValue(), values.get(2).textValue(), values.get(3).textValue());
    }

    private static boolean report(String query, Row row) {
        List<Object> values = new ArrayList<>(List.of(row.getKind().shortString()));
        for (int i = 0; i < row.getArity(); i++) {
            Object value = row.getField(i);
            values.add(value == null || value instanceof Number ? value : deepText(value));
        }
        Seen.row(query, "output", "row", values);
        return true;
    }

    /** Only a Row prints the arrays inside a map. */
    private static String deepText(Object value) {
        String text = Row.of(value).toString();
        return text.substring("+I[".length(), text.length() - 1);
    }

    private static void nameKeyedOperators(DataStream<Row> output, String query) {
        List<Transformation<?>> keyed = output.getTransformation().getTransitivePredecessors().stream()
                .filter(SqlJob::isKeyed).distinct().sorted(Comparator.comparing(Transformation::getId)).toList();
        for (int i = 0; i < keyed.size(); i++) {
            keyed.get(i).setUid(i == 0 ? query : query + "-" + (i + 1));
        }
    }

    private static boolean isKeyed(Transformation<?> step) {
        return step instanceof OneInputTransformation<?, ?> one && one.getStateKeyType() != null
                || step instanceof TwoInputTransformation<?, ?, ?> two && two.getStateKeyType() != null;
    }
}
