package savescope.basics.payments;

import org.apache.flink.api.common.state.ReducingState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;

/** What each merchant is owed in each currency. */
final class MerchantTotals extends PaymentFunction<Tuple2<String, String>> {
    static final String UID = "merchant-totals";
    private static final long serialVersionUID = 1L;

    private transient ReducingState<Long> owed;
    private transient ReducingState<Integer> payments;

    MerchantTotals() {
        super(UID, "Merchant totals");
    }

    @Override
    protected void declare(Columns states) {
        owed = states.reducing("owed-cents", Types.LONG, Long::sum);
        payments = states.reducing("payments", Types.INT, Integer::sum);
    }

    @Override
    void pay(Payment payment, Context context) throws Exception {
        owed.add(payment.cents);
        payments.add(1);
    }
}
