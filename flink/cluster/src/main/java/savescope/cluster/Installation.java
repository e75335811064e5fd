package savescope.cluster;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Collections;
import java.util.Locale;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.flink.util.FileUtils;

/**
 * Node, the native modules and the bundle, unpacked in a temporary folder. Folders are named by their content, so later
 * jobs find them ready.
 *
 * <pre>
 *   RUNTIME/node
 *   RUNTIME/node_modules/
 *   RUNTIME/BUNDLE/dist/
 * </pre>
 */
final class Installation {
    static final String NODE_REMEDY = "Name a Node 20.15 or later that is already there with --cluster-node PATH, "
            + "or run Savescope on a machine like that one.";

    final String node;
    final Path bundle;

    Installation(Plan plan, File runtimeJar, File jobJar, Path parent) throws IOException {
        if (plan.text("node") == null && !platform().equals(plan.text("platform"))) {
            throw Failures.refusal(Failures.host() + " runs " + platform() + ", but the Node that Savescope sent "
                    + "is for " + plan.text("platform"), NODE_REMEDY);
        }
        Path runtime = parent.resolve(plan.text("runtime"));
        node = plan.text("node") == null ? runtime.resolve("node").toString() : plan.text("node");
        bundle = runtime.resolve(plan.text("bundle"));
        // Each job loads this class anew, and an interned string is the same for them all.
        synchronized (runtime.toString().intern()) {
            unpack(runtimeJar, "runtime/", runtime);
            unpack(jobJar, "bundle/", bundle);
        }
    }

    /** As Node spells it. */
    private static String platform() {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
        String processor = System.getProperty("os.arch");
        return system.replaceAll("^mac.*", "darwin").replaceAll("^windows.*", "win32") + "-"
                + processor.replaceAll("^(amd64|x86_64)$", "x64").replace("aarch64", "arm64");
    }

    private static void unpack(File jar, String prefix, Path folder) throws IOException {
        if (Files.isDirectory(folder)) {
            return;
        }
        Path pending = Files.createTempDirectory(Files.createDirectories(folder.getParent()), "pending");
        try (ZipFile zip = new ZipFile(jar)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                if (entry.getName().startsWith(prefix)) {
                    copy(zip, entry, pending, entry.getName().substring(prefix.length()));
                }
            }
            Files.move(pending, folder, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            FileUtils.deleteDirectoryQuietly(pending.toFile());
        }
    }

    private static void copy(ZipFile zip, ZipEntry entry, Path folder, String name) throws IOException {
        Path file = folder.resolve(name).normalize();
        if (!file.startsWith(folder.normalize())) {
            throw new IOException(zip.getName() + " holds a file that would lie outside its folder: " + name);
        }
        Files.createDirectories(file.getParent());
        try (InputStream input = zip.getInputStream(entry)) {
            Files.copy(input, file);
        }
        if (name.equals("node") && !file.toFile().setExecutable(true)) {
            throw Failures.refusal("no program may run from " + folder + " on " + Failures.host(), NODE_REMEDY);
        }
    }
}
