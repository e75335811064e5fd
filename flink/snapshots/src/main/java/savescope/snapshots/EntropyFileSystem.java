package savescope.snapshots;

import java.net.URI;
import java.util.UUID;
import org.apache.flink.core.fs.EntropyInjectingFileSystem;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.FileSystemFactory;
import org.apache.flink.core.fs.local.LocalFileSystem;

/** The local disk under the scheme {@code entropy}, with {@code _entropy_} in paths replaced as Flink does on S3. */
public final class EntropyFileSystem extends LocalFileSystem implements EntropyInjectingFileSystem {
    @Override
    public URI getUri() {
        return URI.create("entropy:///");
    }

    @Override
    public String getEntropyInjectionKey() {
        return "_entropy_";
    }

    @Override
    public String generateEntropy() {
        return UUID.randomUUID().toString().substring(0, 4);
    }

    /** Flink finds it through META-INF/services. */
    public static final class Factory implements FileSystemFactory {
        @Override
        public String getScheme() {
            return "entropy";
        }

        @Override
        public FileSystem create(URI uri) {
            return new EntropyFileSystem();
        }
    }
}
