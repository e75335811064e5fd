package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.lang.reflect.Constructor;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cdc.connectors.mysql.source.assigners.state.PendingSplitsStateSerializer;
import org.apache.flink.cdc.connectors.mysql.source.split.MySqlSplitSerializer;
import org.apache.flink.connector.base.source.utils.SerdeUtils;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.FileSourceSplitSerializer;
import org.apache.flink.connector.file.src.PendingSplitsCheckpointSerializer;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumStateSerializer;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplitSerializer;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.io.SimpleVersionedSerialization;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.metrics.groups.OperatorMetricGroup;
import org.apache.flink.runtime.metrics.groups.UnregisteredMetricGroups;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.SimpleVersionedStringSerializer;
import org.apache.kafka.common.TopicPartition;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * For the layouts and versions that no running job leaves behind. A report step lists versioned blobs. Each is read by
 * its connector's own serializer, and reported as that serializer writes it again. It needs Flink 1.20.
 */
public final class SerializersJob implements Job {
    private static final String SINKS = "org.apache.flink.streaming.";

    @Override
    public void build(Run run) {
        Arrivals.watch(run.feed("idle", Types.STRING));
    }

    @Override
    public void input(Run run, JsonNode input) {}

    @Override
    public void probe(Run run, JsonNode blobs) throws Exception {
        for (JsonNode blob : blobs) {
            byte[] bytes = Base64.getDecoder().decode(blob.get("bytes").asText());
            Seen.row("again", blob.get("name").asText(), "bytes", again(serializer(blob.get("by").asText()), bytes));
        }
        // Version 0 of the Kafka enumerator's state was no more than this call.
        KafkaPartitionSplit split = new KafkaPartitionSplit(new TopicPartition("orders", 3), 17, 99);
        Seen.row("written", "kafka-enumerator-0", "bytes",
                SerdeUtils.serializeSplitAssignments(Map.of(1, List.of(split)), new KafkaPartitionSplitSerializer()));
    }

    private static <T> byte[] again(SimpleVersionedSerializer<T> serializer, byte[] bytes) throws Exception {
        T value = SimpleVersionedSerialization.readVersionAndDeSerialize(serializer, bytes);
        if (value instanceof FileSourceSplit split) {
            // A split remembers the bytes that it came from, and would hand those back.
            return SimpleVersionedSerialization.writeVersionAndSerialize(FileSourceSplitSerializer.INSTANCE,
                    split.updateWithCheckpointedPosition(split.getReaderPosition().orElse(null)));
        }
        return SimpleVersionedSerialization.writeVersionAndSerialize(serializer, value);
    }

    private static SimpleVersionedSerializer<?> serializer(String name) throws Exception {
        Path folder = new Path("/unused");
        return switch (name) {
            case "kafka-split" -> new KafkaPartitionSplitSerializer();
            case "kafka-enumerator" -> new KafkaSourceEnumStateSerializer();
            case "file-split" -> FileSourceSplitSerializer.INSTANCE;
            case "file-enumerator" -> new PendingSplitsCheckpointSerializer<>(FileSourceSplitSerializer.INSTANCE);
            case "file-bucket" -> FileSinkJob.sink(folder).getWriterStateSerializer();
            case "file-committer" -> collector(FileSinkJob.sink(folder).getCommittableSerializer());
            case "committer" -> collector(SimpleVersionedStringSerializer.INSTANCE);
            case "global-committer" -> hidden(SINKS + "api.connector.sink2.GlobalCommitterSerializer",
                    collector(SimpleVersionedStringSerializer.INSTANCE), SimpleVersionedStringSerializer.INSTANCE,
                    metrics());
            case "mysql-split" -> MySqlSplitSerializer.INSTANCE;
            case "mysql-enumerator" -> new PendingSplitsStateSerializer(MySqlSplitSerializer.INSTANCE);
            default -> throw new IllegalArgumentException("Unknown serializer " + name);
        };
    }

    private static SimpleVersionedSerializer<?> collector(SimpleVersionedSerializer<?> committables) throws Exception {
        return hidden(SINKS + "runtime.operators.sink.committables.CommittableCollectorSerializer",
                committables, 0, 1, metrics());
    }

    private static Object metrics() throws Exception {
        return Class.forName("org.apache.flink.runtime.metrics.groups.InternalSinkCommitterMetricGroup")
                .getMethod("wrap", OperatorMetricGroup.class)
                .invoke(null, UnregisteredMetricGroups.createUnregisteredOperatorMetricGroup());
    }

    /** These classes are not public, or differ between the releases that this file is compiled for. */
    private static SimpleVersionedSerializer<?> hidden(String className, Object... arguments) throws Exception {
        Constructor<?> constructor = Class.forName(className).getDeclaredConstructors()[0];
        constructor.setAccessible(true);
        return (SimpleVersionedSerializer<?>) constructor.newInstance(arguments);
    }
}
