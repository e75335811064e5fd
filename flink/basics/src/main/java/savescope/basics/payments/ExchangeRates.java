package savescope.basics.payments;

import java.util.Map;
import org.apache.flink.api.common.functions.RichFilterFunction;
import org.apache.flink.api.common.state.BroadcastState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import savescope.harness.Seen;
import savescope.harness.Subtask;

/** Holds the euro rates in broadcast state, and lets through the payments whose currency has one. */
final class ExchangeRates extends RichFilterFunction<Payment> implements CheckpointedFunction {
    static final String UID = "exchange-rates";
    private static final long serialVersionUID = 1L;

    private transient BroadcastState<String, Double> rates;

    @Override
    public boolean filter(Payment payment) throws Exception {
        return payment.probe != null || rates.contains(payment.currency);
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        rates = context.getOperatorStateStore()
                .getBroadcastState(new MapStateDescriptor<>("rates", Types.STRING, Types.DOUBLE));
        if (!context.isRestored()) {
            rates.putAll(Map.of("EUR", 1.0, "USD", 1.0842, "GBP", 0.8571, "CHF", 0.9413, "SEK", 11.287));
        }
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) throws Exception {
        if (Seen.isReporting() && Subtask.index(getRuntimeContext()) == 0) {
            rates.entries().forEach(rate -> Seen.row(UID, "rates", "key", rate.getKey(), "value", rate.getValue()));
        }
    }
}
