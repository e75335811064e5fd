package savescope.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.TypeSerializer;

/** What a state holds: its type, and the value that it gets for each key. */
record Held(TypeInformation<Object> type, IntFunction<Object> valueOf) {
    static Held named(String name) throws ReflectiveOperationException {
        return switch (name) {
            case "int" -> of(Types.INT, key -> 100 + key);
            case "long" -> of(Types.LONG, key -> 100L + key);
            case "string" -> of(Types.STRING, key -> "text " + key);
            case "account" -> account(Account.class, "long");
            case "narrow-account" -> account(Account.class, "int");
            case "former-account" -> account(FormerClasses.of(Account.class), "long");
            case "kryo-list" -> of(Types.GENERIC(List.class), key -> new ArrayList<>(List.of("tag " + key, "all")));
            case "former-in-kryo" -> {
                Held account = named("former-account");
                yield of(Types.GENERIC(List.class), key -> new ArrayList<>(List.of(account.valueOf().apply(key))));
            }
            case "string-list" -> of(Types.LIST(Types.STRING), key -> new ArrayList<>(List.of("tag " + key, "all")));
            default -> throw new IllegalArgumentException("Unknown type " + name);
        };
    }

    @SuppressWarnings("unchecked")
    static TypeSerializer<Object> formerSerializer() throws ReflectiveOperationException {
        return (TypeSerializer<Object>) FormerClasses.of(StampSnapshot.Serializer.class).getConstructor().newInstance();
    }

    private static Held account(Class<?> type, String balanceType) throws ReflectiveOperationException {
        Held balance = named(balanceType);
        return of(Types.POJO(type, Map.of("owner", Types.STRING, "balance", balance.type())), key -> {
            try {
                Object account = type.getConstructor().newInstance();
                type.getField("owner").set(account, "owner " + key);
                type.getField("balance").set(account, balance.valueOf().apply(key));
                return account;
            } catch (ReflectiveOperationException failure) {
                throw new IllegalStateException(failure);
            }
        });
    }

    @SuppressWarnings("unchecked")
    private static Held of(TypeInformation<?> type, IntFunction<Object> valueOf) {
        return new Held((TypeInformation<Object>) type, valueOf);
    }
}
