package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Run;
import savescope.harness.Seen;

/** What a real connector's source has emitted. Such a source keeps its own pace, so tests wait for its records. */
final class Arrivals {
    private static final Set<String> ARRIVED = ConcurrentHashMap.newKeySet();
    private static final long PATIENCE_MS = TimeUnit.MINUTES.toMillis(2);

    private Arrivals() {}

    /** Reports each record as a row of the table {@code records} of the operator {@code source}. */
    static void watch(DataStream<String> records) {
        ARRIVED.clear();
        records.map(record -> {
            Seen.row("source", "records", "value", record);
            note(record);
            return record;
        }, Types.STRING).uid("arrivals");
    }

    static void note(String record) {
        ARRIVED.add(record);
    }

    static void await(Run run, JsonNode records) throws Exception {
        long deadline = System.currentTimeMillis() + PATIENCE_MS;
        for (JsonNode record : records) {
            while (!ARRIVED.contains(record.asText())) {
                if (System.currentTimeMillis() > deadline) {
                    run.settle(); // throws Flink's failure, if that is the cause
                    throw new AssertionError(record + " never arrived. These did: " + ARRIVED);
                }
                Thread.sleep(20);
            }
        }
    }
}
