package savescope.basics;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSchemaCompatibility;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.base.TypeSerializerSingleton;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** A job's own serializer. Its snapshot has a body whose length nothing records, and which a restore depends on. */
public final class SealedSerializer extends TypeSerializerSingleton<Long> {
    private static final long serialVersionUID = 1L;

    private final long mask;

    SealedSerializer(long mask) {
        this.mask = mask;
    }

    @Override
    public void serialize(Long value, DataOutputView target) throws IOException {
        target.writeLong(value ^ mask);
    }

    @Override
    public Long deserialize(DataInputView source) throws IOException {
        return source.readLong() ^ mask;
    }

    @Override
    public Long deserialize(Long reuse, DataInputView source) throws IOException {
        return deserialize(source);
    }

    @Override
    public boolean isImmutableType() {
        return true;
    }

    @Override
    public Long createInstance() {
        return 0L;
    }

    @Override
    public Long copy(Long from) {
        return from;
    }

    @Override
    public Long copy(Long from, Long reuse) {
        return from;
    }

    @Override
    public void copy(DataInputView source, DataOutputView target) throws IOException {
        target.write(source, Long.BYTES);
    }

    @Override
    public int getLength() {
        return Long.BYTES;
    }

    @Override
    public TypeSerializerSnapshot<Long> snapshotConfiguration() {
        Snapshot snapshot = new Snapshot();
        snapshot.mask = mask;
        return snapshot;
    }

    /** Flink 1.18 asks for compatibility with a serializer and later releases with a snapshot, so it has both. */
    public static final class Snapshot implements TypeSerializerSnapshot<Long> {
        private long mask;

        @Override
        public int getCurrentVersion() {
            return 3;
        }

        @Override
        public void writeSnapshot(DataOutputView out) throws IOException {
            out.writeUTF("xor");
            out.writeLong(mask);
        }

        @Override
        public void readSnapshot(int version, DataInputView in, ClassLoader loader) throws IOException {
            in.readUTF();
            mask = in.readLong();
        }

        @Override
        public TypeSerializer<Long> restoreSerializer() {
            return new SealedSerializer(mask);
        }

        public TypeSerializerSchemaCompatibility<Long> resolveSchemaCompatibility(TypeSerializer<Long> other) {
            return resolveSchemaCompatibility(other.snapshotConfiguration());
        }

        public TypeSerializerSchemaCompatibility<Long> resolveSchemaCompatibility(TypeSerializerSnapshot<Long> other) {
            return other instanceof Snapshot snapshot && snapshot.mask == mask
                    ? TypeSerializerSchemaCompatibility.compatibleAsIs()
                    : TypeSerializerSchemaCompatibility.incompatible();
        }
    }
}
