package savescope.baseline;

import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.state.api.OperatorIdentifier;
import org.apache.flink.state.api.SavepointReader;
import org.apache.flink.state.api.functions.KeyedStateBootstrapFunction;
import org.apache.flink.state.api.functions.KeyedStateReaderFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.util.Collector;
import savescope.triage.CustomersJob.Customer;

/** All that the operator {@code customers} holds for one key. A list or map that it lacks is null. */
@JsonPropertyOrder({"key", "customer", "orders", "points"})
public final class CustomerRow {
    static final OperatorIdentifier OPERATOR = OperatorIdentifier.forUid("customers");

    public long key;
    public Customer customer;
    public List<Long> orders;
    public Map<String, Long> points;

    /** Reads the state of that key alone, or of all if it is null. The API has no lookup. */
    static DataStream<CustomerRow> read(SavepointReader savepoint, Long onlyKey) throws IOException {
        // The API emits a null for each key that the reader passes over.
        return savepoint.readKeyedState(OPERATOR, new Reader(onlyKey)).filter(Objects::nonNull);
    }

    static ValueStateDescriptor<Customer> customerState() {
        return new ValueStateDescriptor<>("customer", Types.POJO(Customer.class));
    }

    private static ListStateDescriptor<Long> ordersState() {
        return new ListStateDescriptor<>("orders", Types.LONG);
    }

    private static MapStateDescriptor<String, Long> pointsState() {
        return new MapStateDescriptor<>("points", Types.STRING, Types.LONG);
    }

    private static final class Reader extends KeyedStateReaderFunction<Long, CustomerRow> {
        private static final long serialVersionUID = 1L;

        private final Long onlyKey;
        /** On RocksDB, Flink 2.2.0 gives some keys more than once if several states are read. */
        private final BitSet seen = new BitSet();
        private transient ValueState<Customer> customer;
        private transient ListState<Long> orders;
        private transient MapState<String, Long> points;

        Reader(Long onlyKey) {
            this.onlyKey = onlyKey;
        }

        @Override
        public void open(OpenContext context) {
            customer = getRuntimeContext().getState(customerState());
            orders = getRuntimeContext().getListState(ordersState());
            points = getRuntimeContext().getMapState(pointsState());
        }

        @Override
        public void readKey(Long key, Context context, Collector<CustomerRow> out) throws Exception {
            if ((onlyKey != null && !onlyKey.equals(key)) || seen.get(key.intValue())) {
                return;
            }
            seen.set(key.intValue());
            CustomerRow row = new CustomerRow();
            row.key = key;
            row.customer = customer.value();
            for (Long order : orders.get()) {
                row.orders = row.orders == null ? new ArrayList<>() : row.orders;
                row.orders.add(order);
            }
            for (Map.Entry<String, Long> entry : points.entries()) {
                row.points = row.points == null ? new HashMap<>() : row.points;
                row.points.put(entry.getKey(), entry.getValue());
            }
            out.collect(row);
        }
    }

    static final class Writer extends KeyedStateBootstrapFunction<Long, CustomerRow> {
        private static final long serialVersionUID = 1L;

        private final boolean hasCollections;
        private transient ValueState<Customer> customer;
        private transient ListState<Long> orders;
        private transient MapState<String, Long> points;

        Writer(boolean hasCollections) {
            this.hasCollections = hasCollections;
        }

        @Override
        public void open(OpenContext context) {
            customer = getRuntimeContext().getState(customerState());
            if (hasCollections) {
                orders = getRuntimeContext().getListState(ordersState());
                points = getRuntimeContext().getMapState(pointsState());
            }
        }

        @Override
        public void processElement(CustomerRow row, Context context) throws Exception {
            customer.update(copyOf(row.customer)); // the heap backend keeps the object, which Flink may reuse
            if (row.orders != null) {
                orders.addAll(row.orders);
            }
            if (row.points != null) {
                points.putAll(row.points);
            }
        }

        private static Customer copyOf(Customer original) {
            Customer copy = new Customer();
            copy.active = original.active;
            copy.cents = original.cents;
            copy.country = original.country;
            copy.visits = original.visits;
            return copy;
        }
    }
}
