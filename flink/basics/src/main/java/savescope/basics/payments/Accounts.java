package savescope.basics.payments;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;

/** Keeps each account's balance, its last payments and its spending, with a timer for its next statement. */
public final class Accounts extends PaymentFunction<Long> {
    static final String UID = "accounts";
    private static final long serialVersionUID = 1L;
    private static final int RECENT = 3;

    private transient ValueState<Balance> balance;
    private transient ListState<Transaction> recent;
    private transient MapState<String, Long> spending;

    /** What an account holds. */
    public static class Balance {
        public long cents;
        public String currency;
        public boolean frozen;
        public Long overdraftLimit;
        public long updatedAt;
    }

    /** A payment as the account remembers it. */
    public static class Transaction {
        public String reference;
        public String merchant;
        public long cents;
        public long time;
    }

    Accounts() {
        super(UID, "Accounts");
    }

    @Override
    protected void declare(Columns states) {
        balance = states.value("balance", Types.POJO(Balance.class));
        recent = states.list("recent", Types.POJO(Transaction.class));
        spending = states.map("spending", Types.STRING, Types.LONG);
    }

    @Override
    void pay(Payment payment, Context context) throws Exception {
        Balance current = balance.value();
        if (current == null) {
            current = opened(payment.account);
            context.timerService().registerEventTimeTimer(payment.time + Duration.ofDays(30).toMillis());
        }
        current.cents -= payment.cents;
        current.frozen = current.cents < -Objects.requireNonNullElse(current.overdraftLimit, 0L);
        current.updatedAt = payment.time;
        balance.update(current);
        spending.put(payment.category, Objects.requireNonNullElse(spending.get(payment.category), 0L) + payment.cents);
        remember(payment);
    }

    private static Balance opened(long account) {
        Balance opened = new Balance();
        opened.cents = 20_000 + account % 9973 * 7919 % 900_000;
        opened.currency = Traffic.homeCurrency(account);
        opened.overdraftLimit = account % 3 == 0 ? null : 50_000L * (account % 3);
        return opened;
    }

    private void remember(Payment payment) throws Exception {
        Transaction transaction = new Transaction();
        transaction.reference = payment.reference;
        transaction.merchant = payment.merchant;
        transaction.cents = payment.cents;
        transaction.time = payment.time;
        List<Transaction> all = new ArrayList<>();
        recent.get().forEach(all::add);
        all.add(transaction);
        recent.update(all.subList(Math.max(0, all.size() - RECENT), all.size()));
    }
}
