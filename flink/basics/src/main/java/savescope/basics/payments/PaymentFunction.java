package savescope.basics.payments;

import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;

/** A keyed stage of the pipeline. Probes for other stages pass through it. */
abstract class PaymentFunction<K> extends ProbedFunction<K, Payment> {
    private static final long serialVersionUID = 1L;

    private final String uid;
    private final String name;

    PaymentFunction(String uid, String name) {
        this.uid = uid;
        this.name = name;
    }

    abstract void pay(Payment payment, Context context) throws Exception;

    final DataStream<Payment> after(Run run, KeyedStream<Payment, K> payments) {
        return attach(run, uid, payments).name(name);
    }

    @Override
    protected final boolean isProbe(Payment payment) {
        return uid.equals(payment.probe);
    }

    @Override
    protected final void update(Payment payment, Context context) throws Exception {
        if (payment.probe == null) {
            pay(payment, context);
        }
    }
}
