package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.Map;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.flink.FlinkSchemaUtil;
import org.apache.iceberg.flink.TableLoader;
import org.apache.iceberg.flink.sink.FlinkSink;
import org.apache.iceberg.flink.sink.IcebergSink;
import org.apache.iceberg.inmemory.InMemoryCatalog;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.types.Types;
import savescope.harness.Run;
import savescope.harness.Seen;

/** Writes to an Iceberg table that lives as long as this JVM, with IcebergSink or the {@code legacy} FlinkSink. */
public final class IcebergJob extends LinesJob {
    private static final Schema SCHEMA = new Schema(Types.NestedField.required(1, "line", Types.StringType.get()));
    private static final InMemoryCatalog CATALOG = new InMemoryCatalog();

    static {
        CATALOG.initialize("memory", Map.of("warehouse", "/warehouse"));
        CATALOG.createNamespace(Namespace.of("shop"));
    }

    private record Loader(String name) implements TableLoader {
        @Override
        public void open() {}

        @Override
        public boolean isOpen() {
            return true;
        }

        @Override
        public Table loadTable() {
            TableIdentifier id = TableIdentifier.of("shop", name);
            Map<String, String> settings = Map.of("write.format.default", "avro");
            return CATALOG.tableExists(id)
                    ? CATALOG.loadTable(id)
                    : CATALOG.createTable(id, SCHEMA, PartitionSpec.unpartitioned(), settings);
        }

        @Override
        public TableLoader clone() {
            return this;
        }

        @Override
        public void close() {}
    }

    @Override
    void write(Run run, DataStream<String> lines) {
        Loader loader = new Loader(run.options().get("table").asText());
        DataStream<RowData> rows = lines.map(
                line -> GenericRowData.of(StringData.fromString(line)),
                InternalTypeInfo.of(FlinkSchemaUtil.convert(SCHEMA)));
        if (run.options().path("legacy").asBoolean()) {
            FlinkSink.forRowData(rows).tableLoader(loader).uidPrefix("iceberg").append();
        } else {
            IcebergSink.forRowData(rows).tableLoader(loader).uidSuffix("iceberg").append();
        }
    }

    @Override
    public void probe(Run run, JsonNode probe) throws IOException {
        Table table = new Loader(run.options().get("table").asText()).loadTable();
        try (CloseableIterable<Record> rows = IcebergGenerics.read(table).build()) {
            rows.forEach(row -> Seen.row("table", "rows", "value", row.get(0).toString()));
        }
    }
}
