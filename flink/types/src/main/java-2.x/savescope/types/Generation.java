package savescope.types;

import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.types.Shapes.Basket;

/** What differs between Flink 1 and Flink 2. */
final class Generation {
    private Generation() {}

    static List<Sample<?>> samples() {
        return List.of(
                Sample.of("set", Types.SET(Types.INT), new HashSet<>(Arrays.asList(null, 1, 2)), Set.of(7)),
                Sample.of("basket", Types.POJO(Basket.class),
                        new Basket(Arrays.asList(1L, null), Collections.singletonMap("a", null), Set.of(3)),
                        new Basket(null, null, null),
                        new Basket(List.of(), Map.of("b", 2), Set.of())));
    }
}
