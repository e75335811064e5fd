package savescope.kryo;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.TreeMap;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;

/** Kryo inside Flink's own serializers. */
final class NestedValues extends KeyedPart {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Basket> basket;
    private transient ListState<Object> events;
    private transient MapState<String, Tuple2<Long, Object>> latest;

    NestedValues() {
        super("nested");
    }

    @Override
    void declareStates(Columns states) {
        basket = states.value("basket", Types.POJO(Basket.class));
        events = states.list("events", Types.GENERIC(Object.class));
        latest = states.map("latest", Types.STRING, Types.TUPLE(Types.LONG, Types.GENERIC(Object.class)));
    }

    @Override
    void fill(String key) throws Exception {
        Basket filled = new Basket();
        filled.owner = key;
        if (!key.equals("bare")) {
            filled.aisles.addAll(List.of(3, -1));
            filled.quantities.put("tea", 2L);
            events.addAll(List.of(1, 2L, 0.5f));
            latest.put("door", Tuple2.of(1L, (short) 5));
        }
        basket.update(filled);
    }

    @Override
    String describe() throws Exception {
        List<Object> elements = new ArrayList<>();
        events.get().forEach(elements::add);
        TreeMap<String, Object> entries = new TreeMap<>();
        latest.entries().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
        return String.join("\n", Shown.typed(basket.value()), Shown.typed(elements), Shown.typed(entries));
    }

    /** Flink has no serializers of its own for these concrete collections. */
    public static class Basket {
        public String owner;
        public ArrayList<Integer> aisles = new ArrayList<>();
        public HashMap<String, Long> quantities = new HashMap<>();
    }
}
