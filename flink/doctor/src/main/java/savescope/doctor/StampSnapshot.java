package savescope.doctor;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.SimpleTypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.base.TypeSerializerSingleton;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** The snapshot of a job's own serializer. */
public final class StampSnapshot extends SimpleTypeSerializerSnapshot<Long> {
    public StampSnapshot() {
        super(Serializer::new);
    }

    /** Eight bytes, like any long. */
    public static final class Serializer extends TypeSerializerSingleton<Long> {
        private static final long serialVersionUID = 1L;

        @Override
        public void serialize(Long value, DataOutputView target) throws IOException {
            target.writeLong(value);
        }

        @Override
        public Long deserialize(DataInputView source) throws IOException {
            return source.readLong();
        }

        @Override
        public Long deserialize(Long reuse, DataInputView source) throws IOException {
            return source.readLong();
        }

        @Override
        public void copy(DataInputView source, DataOutputView target) throws IOException {
            target.writeLong(source.readLong());
        }

        @Override
        public Long copy(Long from, Long reuse) {
            return from;
        }

        @Override
        public Long copy(Long from) {
            return from;
        }

        @Override
        public TypeSerializerSnapshot<Long> snapshotConfiguration() {
            return new StampSnapshot();
        }

        @Override
        public int getLength() {
            return Long.BYTES;
        }

        @Override
        public Long createInstance() {
            return 0L;
        }

        @Override
        public boolean isImmutableType() {
            return true;
        }
    }
}
