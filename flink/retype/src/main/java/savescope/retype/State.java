package savescope.retype;

import java.util.function.IntFunction;
import org.apache.flink.api.common.typeinfo.TypeInformation;

/** A state as a job declares it, and what it should hold for each key or subtask: a value, a List or a Map. */
record State(String name, Kind kind, TypeInformation<?> keyType, TypeInformation<?> type, boolean expires,
        IntFunction<Object> content) {
    enum Kind { VALUE, LIST, MAP, REDUCING, AGGREGATING, OPERATOR_LIST, UNION, BROADCAST }

    static State value(String name, TypeInformation<?> type, IntFunction<Object> content) {
        return of(name, Kind.VALUE, type, content);
    }

    static State of(String name, Kind kind, TypeInformation<?> type, IntFunction<Object> content) {
        return new State(name, kind, null, type, false, content);
    }

    static State map(
            String name, Kind kind, TypeInformation<?> keyType, TypeInformation<?> type, IntFunction<Object> content) {
        return new State(name, kind, keyType, type, false, content);
    }

    State expiring() {
        return new State(name, kind, keyType, type, true, content);
    }
}
