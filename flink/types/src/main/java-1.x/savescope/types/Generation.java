package savescope.types;

import java.util.List;

/** What differs between Flink 1 and Flink 2. */
final class Generation {
    private Generation() {}

    static List<Sample<?>> samples() {
        return List.of();
    }
}
