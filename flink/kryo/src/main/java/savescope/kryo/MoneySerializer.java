package savescope.kryo;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSchemaCompatibility;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.base.TypeSerializerSingleton;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** Cents, stored as whole units and the rest. The currency is in the snapshot. examples/codecs/money.mjs reads it. */
public final class MoneySerializer extends TypeSerializerSingleton<Long> {
    private static final long serialVersionUID = 1L;

    private final String currency;

    MoneySerializer(String currency) {
        this.currency = currency;
    }

    @Override
    public void serialize(Long amount, DataOutputView target) throws IOException {
        target.writeLong(amount / 100);
        target.writeByte((int) (amount % 100));
    }

    @Override
    public Long deserialize(DataInputView source) throws IOException {
        return 100 * source.readLong() + source.readByte();
    }

    @Override
    public Long deserialize(Long unused, DataInputView source) throws IOException {
        return deserialize(source);
    }

    @Override
    public void copy(DataInputView source, DataOutputView target) throws IOException {
        serialize(deserialize(source), target);
    }

    @Override
    public Long copy(Long amount) {
        return amount;
    }

    @Override
    public Long copy(Long amount, Long unused) {
        return amount;
    }

    @Override
    public int getLength() {
        return -1;
    }

    @Override
    public Long createInstance() {
        return 0L;
    }

    @Override
    public boolean isImmutableType() {
        return true;
    }

    @Override
    public TypeSerializerSnapshot<Long> snapshotConfiguration() {
        MoneySnapshot snapshot = new MoneySnapshot();
        snapshot.currency = currency;
        return snapshot;
    }

    /** Has the compatibility check of Flink 1.18 and that of later releases. */
    public static final class MoneySnapshot implements TypeSerializerSnapshot<Long> {
        private String currency;

        @Override
        public int getCurrentVersion() {
            return 1;
        }

        @Override
        public void writeSnapshot(DataOutputView out) throws IOException {
            out.writeUTF(currency);
        }

        @Override
        public void readSnapshot(int version, DataInputView in, ClassLoader loader) throws IOException {
            currency = in.readUTF();
        }

        @Override
        public TypeSerializer<Long> restoreSerializer() {
            return new MoneySerializer(currency);
        }

        public TypeSerializerSchemaCompatibility<Long> resolveSchemaCompatibility(TypeSerializer<Long> other) {
            return TypeSerializerSchemaCompatibility.compatibleAsIs();
        }

        public TypeSerializerSchemaCompatibility<Long> resolveSchemaCompatibility(TypeSerializerSnapshot<Long> other) {
            return TypeSerializerSchemaCompatibility.compatibleAsIs();
        }
    }
}
