package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.flink.api.common.serialization.SerializerConfigImpl;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.util.function.SerializableFunction;

/** A value state, and the awkward values that it is filled with. */
public record Sample<T>(
        String name, TypeSerializer<T> serializer, List<T> values, SerializableFunction<T, JsonNode> show) {

    /** Makes samples where they are needed, as their values need not be serializable. */
    public interface Source extends Serializable {
        List<Sample<?>> samples();
    }

    @SafeVarargs
    static <T> Sample<T> of(String name, TypeSerializer<T> serializer, T... values) {
        return new Sample<>(name, serializer, Arrays.asList(values), Shown::of);
    }

    @SafeVarargs
    static <T> Sample<T> of(String name, TypeInformation<T> type, T... values) {
        return of(name, serializer(type), values);
    }

    public static <T> TypeSerializer<T> serializer(TypeInformation<T> type) {
        SerializerConfigImpl config = new SerializerConfigImpl();
        config.registerPojoType(Shapes.Card.class);
        return type.createSerializer(config);
    }
}
