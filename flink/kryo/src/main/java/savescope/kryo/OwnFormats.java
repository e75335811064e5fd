package savescope.kryo;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.TextFormat;
import java.nio.charset.StandardCharsets;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import savescope.harness.Columns;
import savescope.harness.Json;

/** A serializer of the job's own, and byte arrays that hold text, JSON and Protobuf. Keys are numbers. */
final class OwnFormats extends KeyedPart {
    private static final long serialVersionUID = 1L;
    // The same messages as examples/codecs/parcel.proto.
    private static final String SCHEMA = """
            syntax: "proto3" name: "parcel.proto" package: "shop"
            enum_type { name: "Stage" value { name: "PACKED" number: 0 } value { name: "SENT" number: 1 } }
            message_type {
              name: "Parcel"
              field { name: "id" number: 1 type: TYPE_INT64 }
              field { name: "recipient" number: 2 type: TYPE_STRING }
              field { name: "stage" number: 3 type: TYPE_ENUM type_name: "Stage" }
              field { name: "offsets" number: 4 type: TYPE_SINT32 label: LABEL_REPEATED }
              field { name: "size" number: 5 type: TYPE_MESSAGE type_name: "Size" }
              field { name: "fees" number: 6 type: TYPE_MESSAGE type_name: "FeesEntry" label: LABEL_REPEATED }
              nested_type {
                name: "FeesEntry" options { map_entry: true }
                field { name: "key" number: 1 type: TYPE_STRING }
                field { name: "value" number: 2 type: TYPE_UINT32 }
              }
            }
            message_type {
              name: "Size"
              field { name: "kilos" number: 1 type: TYPE_DOUBLE }
              field { name: "girth" number: 2 type: TYPE_FIXED32 }
            }""";

    private transient Descriptor parcelType;
    private transient ValueState<Long> money;
    private transient ValueState<byte[]> greeting;
    private transient ValueState<byte[]> profile;
    private transient ValueState<byte[]> parcel;

    OwnFormats() {
        super("own");
    }

    @Override
    void declareStates(Columns states) {
        money = opaque(states, new ValueStateDescriptor<>("money", new MoneySerializer("EUR")));
        greeting = states.value("greeting", PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO);
        profile = states.value("profile", PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO);
        parcel = states.value("parcel", PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO);
    }

    @Override
    void fill(String key) throws Exception {
        money.update(1250 * Long.parseLong(key));
        greeting.update(("Gr\u00fc\u00df " + key).getBytes(StandardCharsets.UTF_8));
        profile.update(Json.print(Json.fields("id", Long.MAX_VALUE, "name", key)).getBytes(StandardCharsets.UTF_8));
        DynamicMessage.Builder message = DynamicMessage.newBuilder(parcelType());
        TextFormat.merge("id: -" + key + " recipient: 'Ann' stage: SENT offsets: [1, -2]"
                + " size { kilos: 1.5 girth: 4000000000 } fees { key: 'post' value: 3 }", message);
        parcel.update(message.build().toByteArray());
    }

    @Override
    String describe() throws Exception {
        return String.join("\n", String.valueOf(money.value()), new String(greeting.value(), StandardCharsets.UTF_8),
                Json.print(Json.parse(new String(profile.value(), StandardCharsets.UTF_8))),
                TextFormat.shortDebugString(DynamicMessage.parseFrom(parcelType(), parcel.value())));
    }

    private Descriptor parcelType() throws Exception {
        if (parcelType == null) {
            FileDescriptorProto file = TextFormat.parse(SCHEMA, FileDescriptorProto.class);
            parcelType = FileDescriptor.buildFrom(file, new FileDescriptor[0]).findMessageTypeByName("Parcel");
        }
        return parcelType;
    }
}
