package savescope.cluster;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * The right to run one Node process on this task manager. It is a lock on a file, because a semaphore would belong to
 * one job's class loader, and the limit holds for all jobs together.
 */
final class Permit implements AutoCloseable {
    private static final long PAUSE_MS = 25;

    private final FileChannel file;

    private Permit(FileChannel file) {
        this.file = file;
    }

    static Permit await(Path folder, int limit) throws IOException, InterruptedException {
        while (true) {
            for (int number = 0; number < limit; number++) {
                FileChannel file = FileChannel.open(folder.resolve("permit-" + number),
                        StandardOpenOption.CREATE, StandardOpenOption.WRITE);
                if (lock(file)) {
                    return new Permit(file);
                }
                file.close();
            }
            Thread.sleep(PAUSE_MS);
        }
    }

    private static boolean lock(FileChannel file) throws IOException {
        try {
            return file.tryLock() != null;
        } catch (OverlappingFileLockException heldInThisJvm) {
            return false;
        }
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
