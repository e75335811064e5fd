package savescope.basics.payments;

import java.time.Duration;
import java.util.Objects;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;

/** Scores each card. A card that changes country is put under review for a day. */
final class FraudCheck extends PaymentFunction<String> {
    static final String UID = "fraud-check";
    private static final long serialVersionUID = 1L;

    private transient ValueState<Double> risk;
    private transient ValueState<String> lastCountry;
    private transient ValueState<Boolean> underReview;

    FraudCheck() {
        super(UID, "Fraud check");
    }

    @Override
    protected void declare(Columns states) {
        risk = states.value("risk", Types.DOUBLE);
        lastCountry = states.value("last-country", Types.STRING);
        underReview = states.value("under-review", Types.BOOLEAN);
    }

    @Override
    void pay(Payment payment, Context context) throws Exception {
        boolean moved = lastCountry.value() != null && !lastCountry.value().equals(payment.country);
        double score = Objects.requireNonNullElse(risk.value(), 0.0) / 2 + payment.cents / 1e5 + (moved ? 0.4 : 0);
        risk.update(Math.round(Math.min(score, 1) * 1000) / 1000.0);
        lastCountry.update(payment.country);
        if (moved && underReview.value() == null) {
            underReview.update(true);
            context.timerService().registerEventTimeTimer(payment.time + Duration.ofDays(1).toMillis());
        }
    }
}
