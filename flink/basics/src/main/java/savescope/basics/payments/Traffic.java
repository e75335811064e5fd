package savescope.basics.payments;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Made-up accounts, cards and merchants, and a seeded day of payments among them. */
final class Traffic {
    static final int ACCOUNTS = 1500;
    static final int MERCHANTS = 60;
    static final long START = 1_768_435_200_000L; // 2026-01-15T00:00:00Z
    static final List<String> CURRENCIES = List.of("EUR", "USD", "GBP", "CHF", "SEK");

    private static final int PARTITIONS = 6;
    private static final List<String> COUNTRIES = List.of("DE", "US", "GB", "CH", "SE");
    private static final List<String> CATEGORIES = List.of("groceries", "travel", "fuel", "dining", "books", "music");

    private Traffic() {}

    /** The last few have IDs that a double would round. */
    static long account(int index) {
        return index < ACCOUNTS - 5 ? 1001 + index : (1L << 53) + 1 + 2L * (ACCOUNTS - 1 - index);
    }

    static String card(int index) {
        return String.format("card-%06x", (index + 1) * 2654435761L & 0xffffff);
    }

    static String merchant(int index) {
        return String.format("%s-%02d", category(index), index / CATEGORIES.size() + 1);
    }

    static String homeCurrency(long account) {
        return CURRENCIES.get((int) (account % CURRENCIES.size()));
    }

    static List<Payment> payments(int count, long seed) {
        Random random = new Random(seed);
        List<Payment> payments = new ArrayList<>();
        long time = START;
        for (int i = 0; i < count; i++) {
            // Every account pays once. After that, a few pay far more often than the rest.
            int payer = i < ACCOUNTS ? i : (int) (ACCOUNTS * Math.pow(random.nextDouble(), 3));
            int merchant = random.nextInt(MERCHANTS);
            int place = random.nextInt(8) == 0 ? random.nextInt(COUNTRIES.size())
                    : CURRENCIES.indexOf(homeCurrency(account(payer)));
            time += random.nextInt(20_000);
            Payment payment = new Payment();
            payment.partition = payer % PARTITIONS;
            payment.time = time;
            payment.reference = "tx-" + (700_000 + i);
            payment.account = account(payer);
            payment.card = card(payer);
            payment.merchant = merchant(merchant);
            payment.category = category(merchant);
            payment.country = COUNTRIES.get(place);
            payment.currency = CURRENCIES.get(place);
            payment.cents = Math.round(Math.exp(7.6 + random.nextGaussian()));
            payments.add(payment);
        }
        return payments;
    }

    static String category(int merchant) {
        return CATEGORIES.get(merchant % CATEGORIES.size());
    }
}
