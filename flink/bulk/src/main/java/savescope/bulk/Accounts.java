package savescope.bulk;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.StateDescriptor;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;
import savescope.harness.ProbedFunction;

/** Plain states, states that live for a day, and a timer for each round. The job sees no last accesses. */
public final class Accounts extends ProbedFunction<Integer, Tuple2<Integer, Integer>> {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Long> balance;
    private transient ValueState<Account> account;
    private transient ListState<Long> history;
    private transient MapState<String, Long> limits;
    private transient ValueState<String> session;
    private transient ListState<Integer> visits;
    private transient MapState<String, Integer> devices;

    /** Its decimals differ in scale, and Kryo writes {@code extra}. */
    public static class Account {
        public int score;
        public String owner;
        public BigDecimal rate;
        public Object extra;
    }

    @Override
    protected void declare(Columns states) {
        balance = states.value("balance", Types.LONG);
        account = states.value("account", Types.POJO(Account.class));
        history = states.list("history", Types.LONG);
        limits = states.map("limits", Types.STRING, Types.LONG);
        session = states.store().getState(forADay(new ValueStateDescriptor<>("session", Types.STRING)));
        visits = states.store().getListState(forADay(new ListStateDescriptor<>("visits", Types.INT)));
        devices = states.store().getMapState(forADay(new MapStateDescriptor<>("devices", Types.STRING, Types.INT)));
        states.add("extraClass", () -> account.value() == null ? null : account.value().extra.getClass().getName());
        states.add("session", session::value);
        states.add("visits", visits::get);
        states.add("devices", () -> {
            Map<String, Integer> entries = new HashMap<>();
            devices.entries().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
            return entries;
        });
    }

    @Override
    protected boolean isProbe(Tuple2<Integer, Integer> command) {
        return command.f1 == 0;
    }

    @Override
    protected void update(Tuple2<Integer, Integer> command, Context context) throws Exception {
        int key = command.f0;
        int round = command.f1;
        Account details = new Account();
        details.score = key;
        details.owner = "owner-" + key;
        details.rate = BigDecimal.valueOf(125, key % 3);
        details.extra = key % 2 == 0 ? (Object) Long.valueOf(key) : (Object) Short.valueOf((short) key);
        account.update(details);
        balance.update(100L * key);
        history.add((long) round);
        limits.put("daily", 10L * key);
        session.update("session-" + round);
        visits.add(round);
        devices.put("device-" + round, key);
        context.timerService().registerEventTimeTimer(100_000L * round + key);
    }

    private static <D extends StateDescriptor<?, ?>> D forADay(D descriptor) {
        descriptor.enableTimeToLive(StateTtlConfig.newBuilder(Duration.ofDays(1)).build());
        return descriptor;
    }
}
