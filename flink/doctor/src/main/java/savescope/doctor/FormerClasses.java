package savescope.doctor;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;

/**
 * Loads this package's classes under the name {@code savescope.former}. A job can put them in its state, but a restore
 * cannot find them, just as if they had been moved since.
 */
final class FormerClasses extends ClassLoader {
    private static final FormerClasses LOADER = new FormerClasses();

    private FormerClasses() {
        super(FormerClasses.class.getClassLoader());
    }

    static Class<?> of(Class<?> current) throws ClassNotFoundException {
        return LOADER.loadClass(current.getName().replace(".doctor.", ".former."));
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        String file = name.replace(".former.", ".doctor.").replace('.', '/') + ".class";
        try (InputStream stream = getParent().getResourceAsStream(file)) {
            if (stream == null) {
                throw new ClassNotFoundException(name);
            }
            // The two names are equally long, so every length in the class file stays right.
            byte[] bytes = new String(stream.readAllBytes(), StandardCharsets.ISO_8859_1)
                    .replace("savescope/doctor/", "savescope/former/").getBytes(StandardCharsets.ISO_8859_1);
            return defineClass(name, bytes, 0, bytes.length);
        } catch (IOException failure) {
            throw new ClassNotFoundException(name, failure);
        }
    }
}
