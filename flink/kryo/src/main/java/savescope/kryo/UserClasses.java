package savescope.kryo;

import java.util.List;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;
import savescope.harness.Json;
import savescope.kryo.shop.Order;
import savescope.kryo.shop.Receipt;
import savescope.kryo.shop.Ticket;

/** The job's own classes in Kryo. Keys are numbers. */
final class UserClasses extends KeyedPart {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Order> order;
    private transient ValueState<Ticket> ticket;
    private transient ValueState<Receipt> receipt;

    UserClasses() {
        super("shop");
    }

    @Override
    void declareStates(Columns states) {
        order = opaque(states, new ValueStateDescriptor<>("order", Types.GENERIC(Order.class)));
        ticket = opaque(states, new ValueStateDescriptor<>("ticket", Types.GENERIC(Ticket.class)));
        receipt = opaque(states, new ValueStateDescriptor<>("receipt", Types.GENERIC(Receipt.class)));
    }

    @Override
    void fill(String key) throws Exception {
        int number = Integer.parseInt(key);
        order.update(new Order(number));
        ticket.update(new Ticket(number));
        if (KryoJob.isFlink2()) {
            receipt.update(new Receipt("corner", number, number == 0 ? null : 5L, List.of("tea", "salt")));
        }
    }

    @Override
    String describe() throws Exception {
        return Json.print(Json.fields("order", Shown.plain(order.value()), "ticket", Shown.plain(ticket.value()),
                "receipt", Shown.plain(receipt.value()), "classes", Shown.typed(order.value())));
    }
}
