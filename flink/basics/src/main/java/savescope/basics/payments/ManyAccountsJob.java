package savescope.basics.payments;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Job;
import savescope.harness.Run;

/** The example's accounts at any size. For {@code {"accounts": N, "seed": N}}, accounts 0 to N - 1 each pay twice. */
public final class ManyAccountsJob implements Job {
    private static final String FEED = "payments";
    private static final List<String> MERCHANTS =
            IntStream.range(0, Traffic.MERCHANTS).mapToObj(Traffic::merchant).toList();

    @Override
    public void build(Run run) {
        new Accounts().after(
                run, run.feed(FEED, Types.POJO(Payment.class)).keyBy(payment -> payment.account, Types.LONG));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        Random random = new Random(input.get("seed").asLong());
        Iterable<Payment> payments = () -> LongStream.range(0, 2 * input.get("accounts").asLong())
                .mapToObj(index -> payment(index, random))
                .iterator();
        run.send(FEED, payments);
    }

    private static Payment payment(long index, Random random) {
        int merchant = random.nextInt(MERCHANTS.size());
        Payment payment = new Payment();
        payment.account = index / 2;
        payment.time = Traffic.START + index;
        payment.reference = "tx-" + index;
        payment.merchant = MERCHANTS.get(merchant);
        payment.category = Traffic.category(merchant);
        payment.cents = random.nextInt(20_000);
        return payment;
    }
}
