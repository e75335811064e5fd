package savescope.basics.payments;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Job;
import savescope.harness.Run;

/**
 * The job behind examples/payments. Input is {@code {"payments": N, "seed": N}}. A report looks up every key that
 * the input can make, and the further keys given by operator: {@code {"accounts": [42]}}.
 */
public final class PaymentsJob implements Job {
    @Override
    public void build(Run run) {
        DataStream<Payment> payments = run.feed(new PaymentSource(), Types.POJO(Payment.class)).name("Payments")
                // One path per account keeps its payments in order, so that a seed always gives the same state.
                .partitionCustom((partition, subtasks) -> partition % subtasks, payment -> payment.partition)
                .filter(new ExchangeRates()).name("Exchange rates").uid(run.uid(ExchangeRates.UID));
        new Accounts().after(run, payments.keyBy(payment -> payment.account, Types.LONG));
        new FraudCheck().after(run, payments.keyBy(payment -> payment.card, Types.STRING));
        new MerchantTotals().after(run, payments.keyBy(
                        payment -> Tuple2.of(payment.merchant, payment.currency),
                        Types.TUPLE(Types.STRING, Types.STRING)))
                .map(payment -> payment.reference).name("Ledger writer").uid(run.uid("ledger-writer"));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        run.send(PaymentSource.UID, Traffic.payments(input.get("payments").asInt(), input.get("seed").asLong()));
    }

    @Override
    public void probe(Run run, JsonNode newKeys) throws Exception {
        List<Payment> probes = new ArrayList<>();
        for (int i = 0; i < Traffic.ACCOUNTS; i++) {
            probes.add(account(Traffic.account(i)));
            probes.add(card(Traffic.card(i)));
        }
        for (int i = 0; i < Traffic.MERCHANTS; i++) {
            for (String currency : Traffic.CURRENCIES) {
                probes.add(merchant(Traffic.merchant(i), currency));
            }
        }
        newKeys.path(Accounts.UID).forEach(key -> probes.add(account(key.asLong())));
        newKeys.path(FraudCheck.UID).forEach(key -> probes.add(card(key.asText())));
        newKeys.path(MerchantTotals.UID)
                .forEach(key -> probes.add(merchant(key.get("f0").asText(), key.get("f1").asText())));
        run.send(PaymentSource.UID, probes);
    }

    private static Payment account(long account) {
        return probeOf(Accounts.UID, probe -> probe.account = account);
    }

    private static Payment card(String card) {
        return probeOf(FraudCheck.UID, probe -> probe.card = card);
    }

    private static Payment merchant(String merchant, String currency) {
        return probeOf(MerchantTotals.UID, probe -> {
            probe.merchant = merchant;
            probe.currency = currency;
        });
    }

    private static Payment probeOf(String operator, Consumer<Payment> setKey) {
        Payment probe = new Payment();
        probe.probe = operator;
        setKey.accept(probe);
        return probe;
    }
}
