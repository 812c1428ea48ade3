// The server's lists and node trees, with C++ types.
#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "nodes/nodeFuncs.h"
#include "nodes/pg_list.h"
}

namespace bitemporal::pg {

template <typename T>
Node* as_node(const T* node) {
  return reinterpret_cast<Node*>(const_cast<T*>(node));
}

template <typename T>
Expr* as_expr(T* node) {
  return reinterpret_cast<Expr*>(node);
}

template <typename T>
T* copy_node(const T* node) {
  return static_cast<T*>(copyObjectImpl(node));
}

// for (Var* var : Each<Var>(list)). The list must not change meanwhile.
template <typename T>
class Each {
 public:
  explicit Each(const List* list) : list_(list) {}

  struct Iterator {
    const ListCell* cell;

    T* operator*() const { return static_cast<T*>(lfirst(cell)); }
    void operator++() { ++cell; }
    bool operator==(const Iterator&) const = default;
  };

  Iterator begin() const { return {list_head(list_)}; }
  Iterator end() const { return {list_head(list_) + list_length(list_)}; }

 private:
  const List* list_;
};

// A walker or mutator as the server's tree functions take it. Before version 16 they declare no parameters for it.
template <typename Result>
auto callback(Result (*function)(Node*, void*)) {
#if PG_VERSION_NUM >= 160000
  return function;
#else
  return reinterpret_cast<Result (*)()>(reinterpret_cast<void (*)()>(function));
#endif
}

// The place of an equal node in a list, from 0; -1 if there is none.
inline int position_in(const List* list, const void* node) {
  for (int position = 0; position < list_length(list); ++position) {
    if (equal(list_nth(list, position), node)) return position;
  }
  return -1;
}

}  // namespace bitemporal::pg
