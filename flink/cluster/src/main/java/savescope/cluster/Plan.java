package savescope.cluster;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** The settings that Savescope packs into a job's jar; lib/work/cluster/job-jar.ts gives the layout. */
final class Plan implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final String PROTOCOL = "1";
    private static final String ENVIRONMENT = "environment.";

    private final Properties properties = new Properties();

    Plan(File jar) throws IOException {
        try (ZipFile zip = new ZipFile(jar)) {
            ZipEntry entry = zip.getEntry("plan/settings");
            if (entry == null) {
                throw new IOException("This jar holds no plan. Savescope adds one when it is given --cluster.");
            }
            properties.load(new InputStreamReader(zip.getInputStream(entry), StandardCharsets.UTF_8));
        }
        if (!PROTOCOL.equals(text("protocol"))) {
            throw Failures.refusal("the cluster jar is of another release of Savescope",
                    "Make it anew with \"savescope cluster-jar\".");
        }
    }

    /** Null if it is not set. */
    String text(String name) {
        return properties.getProperty(name);
    }

    /** Zero if it is not set. */
    int number(String name) {
        return Integer.parseInt(properties.getProperty(name, "0"));
    }

    /** Of the packed command. */
    List<String> arguments() {
        return IntStream.iterate(0, index -> index + 1)
                .mapToObj(index -> text("argument." + index))
                .takeWhile(Objects::nonNull)
                .collect(Collectors.toList());
    }

    Map<String, String> environment() {
        return properties.stringPropertyNames().stream()
                .filter(name -> name.startsWith(ENVIRONMENT))
                .collect(Collectors.toMap(name -> name.substring(ENVIRONMENT.length()), this::text));
    }

    /** What a stage is to do. Only Node understands it. */
    static byte[] work(File jar, String name) throws IOException {
        try (ZipFile zip = new ZipFile(jar); InputStream input = zip.getInputStream(zip.getEntry("plan/" + name))) {
            return input.readAllBytes();
        }
    }
}
