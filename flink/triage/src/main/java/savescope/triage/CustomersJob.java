package savescope.triage;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Columns;
import savescope.harness.Job;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;

/**
 * Small state for any number of keys, as bench/support/customers.ts describes it. An input
 * {@code {"from": A, "to": B, "every": N}} visits those keys, and with {@code "forget": true} clears them.
 * The option {@code devices} adds a string-keyed operator, and {@code crowd} gives key 0 that many more map entries.
 */
public final class CustomersJob implements Job {
    private static final String FEED = "visits";
    private static final List<String> COUNTRIES = List.of("DE", "FR", "GB", "IN", "JP", "NG", "US");

    /** The value that every key has. */
    public static class Customer {
        public long cents;
        public String country;
        public boolean active;
        public int visits;
    }

    @Override
    public void build(Run run) {
        DataStream<Long> visits = run.feed(FEED, Types.LONG);
        new Customers(run.options().path("seed").asLong(), run.options().path("crowd").asInt())
                .attach(run, "customers", visits.keyBy(CustomersJob::keyOf, Types.LONG));
        if (run.options().path("devices").asBoolean()) {
            DataStream<Long> logins = visits.filter(visit -> visit >= 0 && visit % 10 == 0).uid("logins");
            new Devices().attach(run, "devices", logins.keyBy(visit -> "device-" + visit, Types.STRING));
        }
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        long start = input.get("from").asLong();
        long end = input.get("to").asLong();
        long every = input.get("every").asLong();
        boolean forgets = input.path("forget").asBoolean();
        Iterable<Long> visits = () -> LongStream.iterate(start, key -> key < end, key -> key + every)
                .map(key -> forgets ? ~key : key)
                .iterator();
        run.send(FEED, visits);
    }

    private static long keyOf(long visit) {
        return visit < 0 ? ~visit : visit;
    }

    private static final class Customers extends ProbedFunction<Long, Long> {
        private static final long serialVersionUID = 1L;

        private final long seed;
        private final int crowd;
        private transient ValueState<Customer> customer;
        private transient ListState<Long> orders;
        private transient MapState<String, Long> points;

        Customers(long seed, int crowd) {
            this.seed = seed;
            this.crowd = crowd;
        }

        @Override
        protected void declare(Columns states) {
            customer = states.value("customer", Types.POJO(Customer.class));
            orders = states.list("orders", Types.LONG);
            points = states.map("points", Types.STRING, Types.LONG);
        }

        @Override
        protected boolean isProbe(Long visit) {
            return false;
        }

        @Override
        protected void update(Long visit, Context context) throws Exception {
            Customer known = customer.value();
            if (visit < 0) {
                customer.clear();
                orders.clear();
                points.clear();
            } else if (known == null) {
                welcome(visit);
            } else {
                known.visits++;
                customer.update(known);
            }
        }

        private void welcome(long key) throws Exception {
            Customer created = new Customer();
            created.cents = (key * 7919 + seed) % 1_000_003;
            created.country = COUNTRIES.get((int) (key % COUNTRIES.size()));
            created.active = key % 4 != 0;
            created.visits = 1;
            customer.update(created);
            if (key % 10 == 0) {
                orders.addAll(List.of(key, key + 1, key + 2));
            }
            if (key % 20 == 0) {
                points.put("earned", key % 1000);
                points.put("spent", key % 300);
            }
            for (long entry = 0; key == 0 && entry < crowd; entry++) {
                points.put("offer-" + entry, entry);
            }
        }
    }

    private static final class Devices extends ProbedFunction<String, Long> {
        private static final long serialVersionUID = 1L;

        private transient ValueState<Long> owner;

        @Override
        protected void declare(Columns states) {
            owner = states.value("owner", Types.LONG);
        }

        @Override
        protected boolean isProbe(Long visit) {
            return false;
        }

        @Override
        protected void update(Long visit, Context context) throws Exception {
            owner.update(visit);
        }
    }
}
