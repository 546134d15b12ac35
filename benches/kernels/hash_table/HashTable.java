public class HashTable {
    static final int SLOTS = 65521, KEYS = 50000, ROUNDS = 400;
    static final int[] keys = new int[SLOTS], counts = new int[SLOTS];

    static int add(int key) {
        int slot = key * 1021 % SLOTS;
        while (keys[slot] != 0 && keys[slot] != key) slot = (slot + 1) % SLOTS;
        keys[slot] = key;
        return counts[slot]++;
    }

    public static void main(String[] args) {
        int repeats = 0, seed = 1;
        for (int round = 0; round < ROUNDS; round++) {
            for (int i = 0; i < SLOTS; i++) keys[i] = counts[i] = 0;
            for (int i = 0; i < KEYS; i++) {
                seed = seed * 2043 % 1048573;
                repeats += add(seed / 5 + 1);
            }
        }
        System.out.println(repeats);
    }
}
