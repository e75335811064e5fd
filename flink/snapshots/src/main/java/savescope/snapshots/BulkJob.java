package savescope.snapshots;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;
import savescope.harness.Job;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;

/** State of any size, about a kilobyte for each key. {@code {"keys": N, "every": M}} visits each Mth key below N. */
public final class BulkJob implements Job {
    private static final String FEED = "keys";

    @Override
    public void build(Run run) {
        new Documents().attach(run, "documents", run.feed(FEED, Types.LONG).keyBy(key -> key, Types.LONG));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        long every = input.get("every").asLong();
        Iterable<Long> keys =
                () -> LongStream.range(0, input.get("keys").asLong() / every).map(index -> index * every).iterator();
        run.send(FEED, keys);
    }

    private static final class Documents extends ProbedFunction<Long, Long> {
        private static final long serialVersionUID = 1L;

        private transient SplittableRandom random;
        private transient ValueState<byte[]> content;
        private transient ListState<Long> visits;
        private transient MapState<Integer, Long> counters;

        @Override
        protected void declare(Columns states) {
            random = new SplittableRandom(1);
            content = states.value("content", PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO);
            visits = states.list("visits", Types.LONG);
            counters = states.map("counters", Types.INT, Types.LONG);
        }

        @Override
        protected boolean isProbe(Long key) {
            return false;
        }

        @Override
        protected void update(Long key, Context context) throws Exception {
            byte[] bytes = new byte[1000];
            random.nextBytes(bytes);
            content.update(Arrays.copyOf(bytes, 1250)); // with nothing to gain, RocksDB would not compress
            visits.add(key);
            counters.put(random.nextInt(100), key);
        }
    }
}
