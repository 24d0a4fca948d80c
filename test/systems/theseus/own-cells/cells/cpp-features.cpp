// Prints what the language and the headers of its library do.
#include "theseus_fi.h"
#include <algorithm>
#include <cassert>
#include <cstdio>
#include <cstring>
#include <functional>
#include <memory>
#include <typeinfo>
#include <vector>

struct Noisy {
  const char *name;
  Noisy(const char *name) : name(name) { printf("+%s\n", name); }
  ~Noisy() { printf("-%s\n", name); }
};
Noisy first("first"), second("second");
__attribute__((init_priority(300))) Noisy early("early");
static Noisy &lazy() {
  static Noisy once("once");
  return once;
}

struct Base { virtual ~Base() {} virtual int id() const = 0; };
struct Left : virtual Base { int id() const override { return 1; } };
struct Right : virtual Base { long padding = 0; };
struct Repeated { virtual ~Repeated() {} };
struct Up : Repeated {};
struct Down : Repeated {};
struct Hidden { virtual ~Hidden() {} };
struct Diamond : Left, Right, Up, Down, private Hidden {
  int id() const override { return 4; }
  Hidden *hidden() { return this; }
};
struct alignas(128) Wide { char byte; };

template <class To, class From> __attribute__((noinline)) void cast(From *from) {
  To *to = dynamic_cast<To *>(from);
  printf(" %ld", to ? (char *)to - (char *)from : -1L);
}
template <class From> void castToAll(From *from) {
  cast<Base>(from), cast<Left>(from), cast<Right>(from), cast<Up>(from), cast<Down>(from), cast<Hidden>(from);
  printf(" %s\n", typeid(*from).name());
}

int main() {
  lazy(), lazy();
  std::unique_ptr<Diamond> diamond(new Diamond);
  Left left;
  castToAll<Base>(diamond.get()), castToAll<Right>(diamond.get()), castToAll<Base>(&left);
  castToAll<Repeated>(static_cast<Up *>(diamond.get())), castToAll<Repeated>(static_cast<Down *>(diamond.get()));
  castToAll(diamond->hidden());
  cast<Repeated, Base>(diamond.get()), cast<Diamond, Base>(diamond.get()), cast<Diamond>(diamond->hidden());

  std::vector<std::shared_ptr<Base>> shapes = {std::make_shared<Left>(), std::make_shared<Diamond>()};
  std::vector<int> numbers;
  for (int index = 0; index < 500; index++) numbers.push_back(index * 7919 % 1009 * shapes.at(index % 2)->id());
  std::function<bool(int, int)> before = [&](int a, int b) { return a > b; };
  std::sort(numbers.begin(), numbers.end(), before);
  assert(std::is_sorted(numbers.rbegin(), numbers.rend()));
  Wide *volatile wide = new Wide[3];
  printf("\n%d %d %d\n", numbers[0], numbers[250], int((uintptr_t)wide % 128));
  delete[] wide;
}
