package savescope.basics.payments;

import java.util.ArrayList;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import savescope.harness.Feed;
import savescope.harness.Seen;

/** Keeps an offset per partition in operator state, as a log's consumer does. */
public final class PaymentSource extends Feed<Payment> implements CheckpointedFunction {
    static final String UID = "payments-source";
    private static final long serialVersionUID = 1L;
    private static final long FIRST_OFFSET = 48_000_000;

    private transient ListState<Offset> state;
    private transient Map<Integer, Offset> offsets;

    /** The next record to read from a partition. */
    public static class Offset {
        public String topic = "payments";
        public int partition;
        public long offset = FIRST_OFFSET;
    }

    PaymentSource() {
        super(UID);
    }

    @Override
    protected void emitted(Payment payment) {
        if (payment.probe == null) {
            Offset next = offsets.computeIfAbsent(payment.partition, partition -> new Offset());
            next.partition = payment.partition;
            next.offset++;
        }
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        state = context.getOperatorStateStore()
                .getListState(new ListStateDescriptor<>("offsets", Types.POJO(Offset.class)));
        offsets = new TreeMap<>();
        state.get().forEach(offset -> offsets.put(offset.partition, offset));
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) throws Exception {
        state.update(new ArrayList<>(offsets.values()));
        if (Seen.isReporting()) {
            offsets.values().forEach(offset -> Seen.row(UID, "offsets", "subtask", 0, "value", offset));
        }
    }
}
