package savescope.cluster;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.flink.util.FileUtils;

/**
 * A Node child process, and the frames that go to and from it; lib/work/cluster/frames.ts gives their layout. The child
 * ends when its input does, which is how it follows a task manager that is killed.
 */
final class NodeProcess implements AutoCloseable {
    private static final int FRAMES_AHEAD = 2;
    private static final int LONGEST_ERROR_TEXT = 64 * 1024;
    private static final int SHOWN_ERROR_TEXT = 1000;
    /** The child uses this time to take back its unfinished uploads. */
    private static final long GRACE_SECONDS = 10;
    private static final Frame END = new Frame('\0', new byte[0]);

    private final Path scratch;
    private final Process process;
    private final DataOutputStream input;
    // Reading a pipe cannot be interrupted, but waiting for this queue can.
    private final BlockingQueue<Frame> frames = new ArrayBlockingQueue<>(FRAMES_AHEAD);
    private final Thread reader = new Thread(this::readFrames, "savescope-frames");
    private boolean hasStarted;

    static final class Frame {
        final char kind;
        final byte[] bytes;

        Frame(char kind, byte[] bytes) {
            this.kind = kind;
            this.bytes = bytes;
        }
    }

    NodeProcess(Plan plan, Installation installation, Path parent, int lane) throws IOException {
        scratch = Files.createTempDirectory(parent, "scratch");
        ProcessBuilder builder = new ProcessBuilder(installation.node, "--max-old-space-size=" + plan.number("heap"),
                installation.bundle.resolve("dist/unit.js").toString(), Failures.host(), String.valueOf(lane));
        builder.environment().putAll(plan.environment());
        builder.environment().put("TMPDIR", scratch.toString());
        builder.environment().put("SAVESCOPE_CACHE", scratch.toString());
        try {
            process = builder.redirectError(scratch.resolve("errors").toFile()).start();
        } catch (IOException cause) {
            FileUtils.deleteDirectoryQuietly(scratch.toFile());
            throw doesNotStart(cause.getMessage());
        }
        input = new DataOutputStream(process.getOutputStream());
        reader.setDaemon(true);
        reader.start();
    }

    /** False if the child has gone. `next` then tells why. */
    boolean send(char kind, byte[] bytes) {
        try {
            input.writeByte(kind);
            input.writeInt(bytes.length);
            input.write(bytes);
            if (kind != 'B') {
                input.flush();
            }
            return true;
        } catch (IOException gone) {
            return false;
        }
    }

    Frame next() throws IOException, InterruptedException {
        Frame frame = frames.take();
        if (frame == END) {
            throw explainEnd();
        }
        hasStarted = true;
        return frame;
    }

    private void readFrames() {
        DataInputStream output = new DataInputStream(process.getInputStream());
        try {
            for (Frame frame = null; frame != END; frames.put(frame)) {
                frame = readFrame(output);
            }
        } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
        }
    }

    private static Frame readFrame(DataInputStream output) {
        try {
            char kind = (char) output.readUnsignedByte();
            int length = output.readInt();
            // It may be some other program, which has printed text.
            if ("HBPRFL".indexOf(kind) < 0 || length < 0) {
                return END;
            }
            byte[] bytes = output.readNBytes(length);
            return bytes.length == length ? new Frame(kind, bytes) : END;
        } catch (IOException ended) {
            return END;
        }
    }

    private RuntimeException explainEnd() throws IOException, InterruptedException {
        String how = process.waitFor(GRACE_SECONDS, TimeUnit.SECONDS)
                ? "it ended with status " + process.exitValue() : "it does not answer as expected";
        String errors;
        try (InputStream file = Files.newInputStream(scratch.resolve("errors"))) {
            errors = new String(file.readNBytes(LONGEST_ERROR_TEXT), StandardCharsets.UTF_8).strip();
        }
        if (errors.contains("heap out of memory")) {
            return Failures.refusal("a unit ran out of memory on " + Failures.host(), "Raise --cluster-memory.");
        }
        how += errors.isEmpty() ? "" : ": " + errors.substring(Math.max(0, errors.length() - SHOWN_ERROR_TEXT));
        return hasStarted
                ? Failures.passing("a Node process was lost on " + Failures.host() + " (" + how + ")",
                        "Status 137 most often means that the machine is out of memory: lower --cluster-processes.")
                : doesNotStart(how);
    }

    private static RuntimeException doesNotStart(String why) {
        String problem = "Node does not start on " + Failures.host() + " (" + why + ")";
        return Failures.refusal(problem, Installation.NODE_REMEDY);
    }

    /** Returns only once the child is gone, so that nothing writes to the target after the job has ended. */
    @Override
    public void close() {
        reader.interrupt();
        // This also closes the pipes, so the child never waits to be heard.
        process.destroy();
        process.onExit().completeOnTimeout(process, GRACE_SECONDS, TimeUnit.SECONDS).join();
        process.destroyForcibly().onExit().join();
        FileUtils.deleteDirectoryQuietly(scratch.toFile());
    }
}
