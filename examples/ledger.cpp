// Moves money between accounts, and prints the richest. A constructor opens the bank before main runs.
#include <algorithm>
#include <cstdio>
#include <memory>
#include <vector>

namespace bank {

struct Fee {
  virtual ~Fee() = default;
  virtual long on(long amount) const = 0;
};

struct FlatFee : Fee {
  long on(long) const override { return 2; }
};

struct ShareFee : Fee {
  long on(long amount) const override { return amount / 16; }
};

class Ledger {
 public:
  explicit Ledger(size_t accounts) : balances(accounts, 1000) {}

  // Each function keeps its own code, so that the report can tell them apart.
  __attribute__((noinline)) void transfer(size_t from, size_t to, long amount, const Fee &fee) {
    // `at` panics where it would throw, and the unwinder runs the destructors.
    balances.at(from) -= amount + fee.on(amount);
    balances.at(to) += amount;
  }

  __attribute__((noinline)) long richest() const { return *std::max_element(balances.begin(), balances.end()); }

 private:
  std::vector<long> balances;
};

const std::unique_ptr<Fee> fees[] = {std::make_unique<FlatFee>(), std::make_unique<ShareFee>()};

}  // namespace bank

int main() {
  // It changes, so it is no global: after a fault, main starts again with a new one.
  bank::Ledger ledger(64);
  for (size_t day = 1; day <= 3; day++) {
    for (size_t step = 0; step < 500; step++)
      ledger.transfer(step * 7 % 64, step * day % 61, step % 90, *bank::fees[step % 2]);
    std::printf("day %zu: the richest has %ld\n", day, ledger.richest());
  }
}
