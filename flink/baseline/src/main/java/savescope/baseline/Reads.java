package savescope.baseline;

import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.state.StateBackend;
import org.apache.flink.state.api.SavepointReader;
import org.apache.flink.state.api.functions.KeyedStateReaderFunction;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.streaming.api.functions.sink.filesystem.rollingpolicies.DefaultRollingPolicy;
import org.apache.flink.util.CloseableIterator;
import org.apache.flink.util.Collector;
import savescope.triage.CustomersJob.Customer;

/** The tasks that read a snapshot. They print JSON Lines, in the forms that Savescope uses. */
record Reads(StreamExecutionEnvironment env, StateBackend backend, String source) {
    private static final ObjectMapper JSON =
            JsonMapper.builder().enable(MapperFeature.SORT_PROPERTIES_ALPHABETICALLY).build();

    void page(int rows) throws Exception {
        printFirst(rows, null);
    }

    void get(long key) throws Exception {
        printFirst(1, key);
    }

    /** Writes one file for each core under the folder. */
    void export(String folder) throws Exception {
        CustomerRow.read(savepoint(), null).sinkTo(FileSink
                .<CustomerRow>forRowFormat(new Path(folder), Reads::writeLine)
                .withRollingPolicy(DefaultRollingPolicy.builder().withMaxPartSize(MemorySize.MAX_VALUE).build())
                .withBucketAssigner(new BasePathBucketAssigner<>())
                .build());
        env.execute();
    }

    /** Each subtask sums its own keys, so that no row is shuffled. */
    void aggregate() throws Exception {
        SumByCountry sum = new SumByCountry();
        Totals totals = sum.createAccumulator();
        savepoint().readKeyedState(CustomerRow.OPERATOR, new CustomerReader())
                .fullWindowPartition().aggregate(sum).executeAndCollect()
                .forEachRemaining(part -> sum.merge(totals, part));
        for (Map.Entry<String, Total> row : new TreeMap<>(totals.byCountry).entrySet()) {
            Total total = row.getValue();
            writeLine(Map.of("country", row.getKey(), "keys", total.keys, "cents", total.cents), System.out);
        }
    }

    private void printFirst(int count, Long onlyKey) throws Exception {
        env.setRuntimeMode(RuntimeExecutionMode.STREAMING); // a batch job gives no row until it has read all
        CloseableIterator<CustomerRow> rows = CustomerRow.read(savepoint(), onlyKey).executeAndCollect();
        for (int printed = 0; printed < count; printed++) {
            writeLine(rows.next(), System.out);
        }
    }

    private SavepointReader savepoint() throws IOException {
        return SavepointReader.read(env, source, backend);
    }

    private static void writeLine(Object row, OutputStream out) throws IOException {
        byte[] json = JSON.writeValueAsBytes(row);
        byte[] line = Arrays.copyOf(json, json.length + 1);
        line[json.length] = '\n';
        out.write(line);
    }

    /** The keys of one country, and the sum of their cents. */
    public static final class Total {
        public long keys;
        public long cents;

        Total plus(Total other) {
            keys += other.keys;
            cents += other.cents;
            return this;
        }
    }

    /** What one subtask has summed. */
    public static final class Totals {
        public Map<String, Total> byCountry = new HashMap<>();
    }

    /** Reads the one state that the aggregate needs. */
    private static final class CustomerReader extends KeyedStateReaderFunction<Long, Customer> {
        private static final long serialVersionUID = 1L;

        private transient ValueState<Customer> customer;

        @Override
        public void open(OpenContext context) {
            customer = getRuntimeContext().getState(CustomerRow.customerState());
        }

        @Override
        public void readKey(Long key, Context context, Collector<Customer> out) throws Exception {
            out.collect(customer.value());
        }
    }

    private static final class SumByCountry implements AggregateFunction<Customer, Totals, Totals> {
        private static final long serialVersionUID = 1L;

        @Override
        public Totals createAccumulator() {
            return new Totals();
        }

        @Override
        public Totals add(Customer customer, Totals totals) {
            Total total = totals.byCountry.computeIfAbsent(customer.country, country -> new Total());
            total.keys++;
            total.cents += customer.cents;
            return totals;
        }

        @Override
        public Totals getResult(Totals totals) {
            return totals;
        }

        @Override
        public Totals merge(Totals one, Totals other) {
            other.byCountry.forEach((country, total) -> one.byCountry.merge(country, total, Total::plus));
            return one;
        }
    }
}
