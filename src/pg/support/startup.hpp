#pragma once

namespace bitemporal::pg {

// Work that a feature does when the library is loaded, such as defining a setting or installing a hook.
// Declare one at namespace scope: const AtStartup kSettings(define_settings);
class AtStartup {
 public:
  explicit AtStartup(void (*action)()) noexcept : action_(action), next_(first_) { first_ = this; }

  static void run_all() {
    for (const AtStartup* step = first_; step != nullptr; step = step->next_) step->action_();
  }

 private:
  static inline const AtStartup* first_ = nullptr;
  void (*action_)();
  const AtStartup* next_;
};

}  // namespace bitemporal::pg
